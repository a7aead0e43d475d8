!> The effect of density on the wind: buoyancy and, for compressible air, its share of the pressure gradient.
module buoyancy
  use constants, only: gravity, r_ratio
  use layout, only: base_count, inv_gap, metric_count, push_sideways, push_up, qc0, qc_slot, qv0, qv_slot, &
                    sound_count, theta0, theta_rho0, theta_slot, vector
  use moist_air, only: condensate_row
  use precision, only: wp
  use prefetching, only: fetch_row
  use rows, only: allocate_rows, covered
  use threads, only: my_share
  implicit none (type, external)
  private
  public :: add_buoyancy, add_baroclinic_force

contains

  subroutine add_buoyancy(nx, ny, nz, mx, hy, ns, base, condensed, scalars, lightness, w, leap)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, ns       !< grid sizes, and scalars [1]
    real(wp), intent(in) :: base(-2:nz+3, base_count)   !< [Base]
    integer, intent(in) :: condensed(ns)                !< 1 for each scalar that is liquid or ice [1]
    real(wp), intent(in) :: scalars(-2:mx, 1-hy:ny+hy, -2:nz+3, ns)   !< [Slot]
    real(wp), intent(inout) :: lightness(-2:mx, 1-hy:ny+hy, -2:nz+3)  !< theta_rho / theta_rho0 - 1 [1]
    real(wp), intent(inout) :: w(-2:mx, 1-hy:ny+hy, -2:nz+3)          !< the forecast [m s-1]
    real(wp), intent(in) :: leap                        !< [s]
    real(wp), allocatable, target :: memory(:)
    real(wp), pointer, contiguous :: pool(:, :)
    integer :: j, k, k0, k1

    !$omp parallel private(memory, pool, k0, k1)
    call my_share(nz, k0, k1)
    call allocate_rows(nx, 2, memory, pool)
    do k = k0, k1
      do j = 1, ny
        call fetch_row(mx, scalars(1, j+hy, k, theta_slot))
        call fetch_row(mx, scalars(1, j+hy, k, qv_slot))
        call fetch_row(mx, scalars(1, j+hy, k, qc_slot))
        call fetch_row(mx, lightness(1, j+hy, k))
        call fetch_row(mx, w(1, j+hy, k))
        if (k == k0 .and. k > 1) call find_lightness(j, k - 1, pool(:, 1), pool(:, 2))
        call find_lightness(j, k, pool(:, 1), lightness(1, j, k))
        if (k > k0) then
          call lift(nx, 0.5_wp*gravity*leap, lightness(1, j, k-1), lightness(1, j, k), w(1, j, k))
        else if (k > 1) then
          call lift(nx, 0.5_wp*gravity*leap, pool(:, 2), lightness(1, j, k), w(1, j, k))
        end if
      end do
    end do
    deallocate (memory)
    !$omp end parallel

  contains

    subroutine find_lightness(j, k, load, row)
      integer, intent(in) :: j, k                                !< [index]
      real(wp), intent(out), dimension(covered(nx)) :: load, row  !< condensate [kg kg-1], and lightness [1]

      call condensate_row(covered(nx), ny, nz, mx, hy, ns, j, k, condensed, scalars, load)
      call lightness_row(nx, base(k, theta0), base(k, theta_rho0), base(k, qv0), base(k, qc0), &
                         scalars(1, j, k, theta_slot), scalars(1, j, k, qv_slot), load, row)
    end subroutine find_lightness
  end subroutine add_buoyancy

  !> Built from perturbations, so that the base state gives exactly zero.
  pure subroutine lightness_row(nx, ambient_theta, ambient_theta_rho, ambient_qv, ambient_qc, theta, qv, load, row)
    integer, intent(in) :: nx                                        !< cells [1]
    real(wp), intent(in) :: ambient_theta, ambient_theta_rho         !< [K]
    real(wp), intent(in) :: ambient_qv, ambient_qc                   !< [kg kg-1]
    real(wp), intent(in), dimension(covered(nx)) :: theta, qv, load  !< perturbation [K], [kg kg-1]
    real(wp), intent(out) :: row(covered(nx))                        !< [1]
    real(wp) :: inv_theta, vapour_weight, warmth, moisture
    integer :: lane, i

    inv_theta = 1/ambient_theta
    vapour_weight = ambient_theta/(r_ratio*ambient_theta_rho) - 1
    do lane = 0, nx - 1, vector
      !$omp simd private(warmth, moisture)
      do i = lane + 1, lane + vector
        warmth = theta(i)*inv_theta
        moisture = (vapour_weight*(qv(i) - ambient_qv) - (load(i) - ambient_qc))/(1 + qv(i) + load(i))
        row(i) = warmth + moisture + warmth*moisture
      end do
    end do
  end subroutine lightness_row

  pure subroutine lift(nx, impulse, below, above, w)
    integer, intent(in) :: nx                                     !< cells [1]
    real(wp), intent(in) :: impulse                               !< half of gravity times the leap [m s-1]
    real(wp), intent(in), dimension(covered(nx)) :: below, above  !< lightness [1]
    real(wp), intent(inout) :: w(covered(nx))                     !< [m s-1]
    integer :: lane, i

    do lane = 0, nx - 1, vector
      !$omp simd
      do i = lane + 1, lane + vector
        w(i) = w(i) + impulse*(below(i) + above(i))
      end do
    end do
  end subroutine lift

  !> -cp theta_rho' grad(exner'): the part of the pressure gradient that the substeps leave out.
  subroutine add_baroclinic_force(nx, ny, nz, mx, hy, x, y, sound, leap, lightness, p, next)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy            !< grid sizes [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: sound(nz+1, sound_count)     !< [Sound]
    real(wp), intent(in) :: leap                         !< [s]
    real(wp), intent(in), dimension(-2:mx, 1-hy:ny+hy, -2:nz+3) :: lightness, p  !< [1], exner' [1]
    real(wp), intent(inout) :: next(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)               !< the forecast [m s-1]
    real(wp) :: sideways, northward, upward
    integer :: lane, i, j, k, js

    !$omp parallel do private(sideways, northward, upward, js)
    do k = 1, nz
      sideways = 0.5_wp*leap*sound(k, push_sideways)
      upward = 0.5_wp*leap*sound(k, push_up)
      do j = 1, ny
        js = j - min(hy, 1)
        northward = sideways*y(j, inv_gap)
        do lane = 0, nx - 1, vector
          !$omp simd
          do i = lane + 1, lane + vector
            next(i, j, k, 1) = next(i, j, k, 1) &
              - sideways*x(i, inv_gap)*(lightness(i-1, j, k) + lightness(i, j, k))*(p(i, j, k) - p(i-1, j, k))
            next(i, j, k, 2) = next(i, j, k, 2) &
              - northward*(lightness(i, js, k) + lightness(i, j, k))*(p(i, j, k) - p(i, js, k))
            next(i, j, k, 3) = next(i, j, k, 3) &
              - upward*(lightness(i, j, k-1) + lightness(i, j, k))*(p(i, j, k) - p(i, j, k-1))
          end do
        end do
      end do
    end do
  end subroutine add_baroclinic_force
end module buoyancy
