!> Subgrid mixing of scalars in flux form (Cotton and Tripoli 1978, Eq. 13). Nothing crosses a lid or wall.
module mixing
  use layout, only: base_count, inside, inv_gap, inv_width, metric_count, rho0, rho0_face, rho_slot, theta0, &
                    theta_slot, vector
  use precision, only: wp
  use rows, only: allocate_rows, copy_row, covered, find_occupied, flushed, is_zero_between
  use threads, only: my_share
  implicit none (type, external)
  private
  public :: mix_scalars

contains

  !> A mixed row waits in a pool until its neighbours have read its former values: until the level above is
  !> done, or beside another thread's levels until all are. Still air is skipped, and so are a scalar's empty levels.
  subroutine mix_scalars(nx, ny, nz, mx, hy, x, y, z, base, ns, shares, dt, kh, scalars)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, ns      !< grid sizes, and scalars [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    real(wp), intent(in) :: shares(theta_slot:ns)      !< of kh, for each scalar [1]
    real(wp), intent(in) :: dt                         !< [s]
    real(wp), intent(in) :: kh(-2:mx, 1-hy:ny+hy, -2:nz+3)              !< [m2 s-1]
    real(wp), intent(inout) :: scalars(-2:mx, 1-hy:ny+hy, -2:nz+3, ns)  !< [Slot]
    integer, parameter :: sides = 6  ! the pool's first rows hold the weights
    real(wp), allocatable, target :: memory(:)
    real(wp), pointer, contiguous :: pool(:, :)
    integer, allocatable :: place(:, :)  ! the pool's rows before a row's scalars; 0 if it is not mixed
    logical, allocatable :: held(:, :)
    integer :: j, k, k0, k1, m, ring, last

    !$omp parallel private(memory, pool, place, held, k0, k1, ring, last)
    call my_share(nz, k0, k1)
    call plan_rows(nx, ny, nz, mx, hy, ns, k0, k1, kh, sides, place, ring, last)
    call find_held(nx, ny, nz, mx, hy, ns, k0, k1, any(place > 0, dim=1), scalars, held)
    call allocate_rows(nx, last, memory, pool)
    do k = k0, k1
      do j = 1, ny
        if (place(j, k) > 0) then
          call exchange_weights(nx, ny, nz, mx, hy, x, y, z, base, j, k, dt, kh, scalars(1, j, k, rho_slot), &
                                size(pool, 1), pool(:, :sides))
          do m = theta_slot, ns
            if (held(m, k)) call mix_row(nx, ny, mx, hy, j, shares(m), size(pool, 1), pool(:, :sides), &
              merge(base(k-1, theta0) - base(k, theta0), 0.0_wp, m == theta_slot), &
              merge(base(k+1, theta0) - base(k, theta0), 0.0_wp, m == theta_slot), scalars(:, :, k-1:k+1, m), &
              pool(:, place(j, k)+m-1))
          end do
        end if
        if (k == k0) cycle
        if (place(j, k-1) < ring) call put_back(pool, place(j, k-1), held(:, k-1), j, k - 1)
      end do
    end do
    !$omp barrier
    do k = k0, k1
      do j = 1, ny
        if (place(j, k) >= ring) call put_back(pool, place(j, k), held(:, k), j, k)
      end do
    end do
    deallocate (memory, place, held)
    !$omp end parallel

  contains

    subroutine put_back(pool, place, held, j, k)
      real(wp), intent(in), contiguous :: pool(:, :)  !< [Slot]
      integer, intent(in) :: place, j, k              !< [index]
      logical, intent(in) :: held(theta_slot:ns)      !< [1]
      integer :: m

      do m = theta_slot, merge(ns, 0, place > 0)
        if (held(m)) call copy_row(nx, pool(:, place+m-1), scalars(1, j, k, m))
      end do
    end subroutine put_back
  end subroutine mix_scalars

  !> Give each row that is next to any diffusivity a place: below `ring` if it is soon free again.
  pure subroutine plan_rows(nx, ny, nz, mx, hy, ns, k0, k1, kh, first, place, ring, last)
    integer, intent(in) :: nx, ny, nz, mx, hy, ns, first  !< grid sizes, scalars, and the first place [1]
    integer, intent(in) :: k0, k1                     !< the thread's levels [index]
    real(wp), intent(in) :: kh(-2:mx, 1-hy:ny+hy, -2:nz+3)  !< [m2 s-1]
    integer, allocatable, intent(out) :: place(:, :)      !< by j and k [index]
    integer, intent(out) :: ring, last                    !< the pool's rows before the others, and in all [1]
    logical, allocatable :: stirred(:, :)
    integer :: j, k, s

    s = min(hy, 1)
    call find_occupied(nx, ny, nz, mx, hy, k0, k1, kh, stirred)
    allocate (place(1:ny, k0:k1), source=0)
    ring = first + 2*(ns - 1)*ny
    last = ring
    do k = k0, k1
      do j = 1, ny
        if (.not. (any(stirred(j, k-1:k+1)) .or. stirred(j-s, k) .or. stirred(j+s, k))) cycle
        if (k == k0 .or. k == k1) then
          place(j, k) = last
          last = last + ns - 1
        else
          place(j, k) = first + (ns - 1)*(2*(j - 1) + mod(k, 2))
        end if
      end do
    end do
  end subroutine plan_rows

  !> Whether each scalar is present on, or next to, each level that is to be mixed.
  pure subroutine find_held(nx, ny, nz, mx, hy, ns, k0, k1, wanted, scalars, held)
    integer, intent(in) :: nx, ny, nz, mx, hy, ns     !< grid sizes, and scalars [1]
    integer, intent(in) :: k0, k1                 !< the thread's levels [index]
    logical, intent(in) :: wanted(k0:k1)        !< [1]
    real(wp), intent(in) :: scalars(-2:mx, 1-hy:ny+hy, -2:nz+3, ns)  !< [Slot]
    logical, allocatable, intent(out) :: held(:, :)   !< by slot and level [1]
    logical :: found(k0-1:k1+1)
    integer :: j, k, m

    allocate (held(theta_slot:ns, k0:k1), source=.true.)
    do m = theta_slot + 1, ns
      found = .false.
      do k = k0 - 1, k1 + 1
        if (.not. any(wanted(max(k - 1, k0):min(k + 1, k1)))) cycle
        do j = 1 - min(hy, 1), ny + min(hy, 1)
          found(k) = .not. is_zero_between(nx, mx, scalars(:, j, k, m))
          if (found(k)) exit
        end do
      end do
      held(m, :) = found(:k1-1) .or. found(k0:k1) .or. found(k0+1:)
    end do
  end subroutine find_held

  !> The share of its difference from each of six neighbours that a cell gains in one step.
  pure subroutine exchange_weights(nx, ny, nz, mx, hy, x, y, z, base, j, k, dt, kh, rho, stride, weights)
    integer, intent(in) :: nx, ny, nz, mx, hy, j, k, stride  !< grid sizes, the row, and its length in `weights` [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    real(wp), intent(in) :: dt                    !< [s]
    real(wp), intent(in) :: kh(-2:mx, 1-hy:ny+hy, -2:nz+3), rho(covered(nx))  !< [m2 s-1], [kg m-3]
    real(wp), intent(out) :: weights(stride, 6)   !< [1]
    real(wp) :: below, above, south, north, scale
    integer :: lane, i, s

    s = min(hy, 1)
    below = base(k, rho0_face)/base(k, rho0)*z(k, inv_gap)*z(k, inv_width)
    above = base(k+1, rho0_face)/base(k, rho0)*z(k+1, inv_gap)*z(k, inv_width)
    south = y(j, inv_gap)*y(j, inv_width)
    north = y(j+1, inv_gap)*y(j, inv_width)
    do lane = 0, nx - 1, vector
      !$omp simd private(scale)
      do i = lane + 1, lane + vector
        scale = (0.5_wp*dt*base(k, rho0))*x(i, inside)/rho(i)
        weights(i, 1) = scale*(x(i, inv_gap)*x(i, inv_width))*(kh(i, j, k) + kh(i-1, j, k))
        weights(i, 2) = scale*(x(i+1, inv_gap)*x(i, inv_width))*(kh(i, j, k) + kh(i+1, j, k))
        weights(i, 3) = scale*south*(kh(i, j, k) + kh(i, j-s, k))
        weights(i, 4) = scale*north*(kh(i, j, k) + kh(i, j+s, k))
        weights(i, 5) = scale*below*(kh(i, j, k) + kh(i, j, k-1))
        weights(i, 6) = scale*above*(kh(i, j, k) + kh(i, j, k+1))
      end do
    end do
  end subroutine exchange_weights

  pure subroutine mix_row(nx, ny, mx, hy, j, share, stride, weights, drop, rise, q, mixed)
    integer, intent(in) :: nx, ny, mx, hy, j, stride    !< grid sizes, the row, and its length in `weights` [1]
    real(wp), intent(in) :: share, weights(stride, 6)   !< [1]
    real(wp), intent(in) :: drop, rise                  !< of the base state, to the levels below and above [as q]
    real(wp), intent(in) :: q(-2:mx, 1-hy:ny+hy, -1:1)  !< around the level [any]
    real(wp), intent(out) :: mixed(covered(nx))         !< [any]
    real(wp) :: own
    integer :: lane, i, s

    s = min(hy, 1)
    do lane = 0, nx - 1, vector
      !$omp simd private(own)
      do i = lane + 1, lane + vector
        own = q(i, j, 0)
        mixed(i) = flushed(own + share*( &
          ((weights(i, 1)*(q(i-1, j, 0) - own) + weights(i, 2)*(q(i+1, j, 0) - own)) &
           + (weights(i, 3)*(q(i, j-s, 0) - own) + weights(i, 4)*(q(i, j+s, 0) - own))) &
          + (weights(i, 5)*(q(i, j, -1) - own + drop) + weights(i, 6)*(q(i, j, 1) - own + rise))))
      end do
    end do
  end subroutine mix_row
end module mixing
