!> Eddy viscosity and diffusivity from deformation and moist stability.
module closures
  use layout, only: base_count, deardorff, inside, inv_width, metric_count, smagorinsky, vector, width_root
  use precision, only: wp
  use prefetching, only: fetch_row, fetch_winds
  use rows, only: allocate_rows, covered
  use stability, only: stability_row
  use strain, only: deformation_row, edge_rows, xy, xz, yz
  use threads, only: my_share
  implicit none (type, external)
  private
  public :: find_eddy_viscosity, grow_tke

contains

  subroutine find_eddy_viscosity(nx, ny, nz, mx, hy, x, y, z, base, closure, coefficient, prandtl, dissipation, &
                                 least, wind, theta, qv, qc, tke, km, kh, growth, rate)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy  !< grid sizes [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    integer, intent(in) :: closure             !< [Closure]
    real(wp), intent(in) :: coefficient        !< Smagorinsky's constant, or C_K [1]
    real(wp), intent(in) :: prandtl, dissipation  !< Km / Kh, and C_e [1]
    real(wp), intent(in) :: least              !< floor of Km and Kh [m2 s-1]
    real(wp), intent(in) :: wind(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)  !< [m s-1]
    real(wp), intent(in), dimension(-2:mx, 1-hy:ny+hy, -2:nz+3) :: theta, qv, qc  !< perturbation [K], [kg kg-1]
    real(wp), intent(in) :: tke(-2:mx, 1-hy:ny+hy, -2:nz+3)      !< not read by smagorinsky [m2 s-2]
    real(wp), intent(inout), dimension(-2:mx, 1-hy:ny+hy, -2:nz+3) :: km, kh  !< [m2 s-1]
    real(wp), intent(inout) :: growth(-2:mx, 1-hy:ny+hy, -2:nz+3)  !< of sqrt(tke); not smagorinsky [m s-2]
    real(wp), intent(out) :: rate              !< largest max(3 Km, Kh) (1/dx2 + 1/dy2 + 1/dz2) [s-1]
    real(wp), allocatable, target :: memory(:)
    real(wp), pointer, contiguous :: pool(:, :)
    integer, parameter :: shear2 = 7, n2 = 8, fastest = 9  ! rows of the pool, after the edges of two rows
    real(wp) :: size_yz
    integer :: j, k, k0, k1, s, here, south

    rate = 0
    s = min(hy, 1)
    !$omp parallel private(memory, pool, size_yz, k0, k1, here, south) reduction(max:rate)
    call my_share(nz, k0, k1)
    call allocate_rows(mx, fastest + ny, memory, pool)  ! then a sum is kept for each row
    pool = 0
    do k = k0 - 1, k1
      do j = 1 - s, ny
        call fetch_winds(ny, nz, mx, hy, j, k + 1, wind)
        call fetch_row(mx, theta(1, j+hy, k+1))
        call fetch_row(mx, qv(1, j+hy, k+1))
        call fetch_row(mx, qc(1, j+hy, k+1))
        call fetch_row(mx, km(1, j+hy, k))
        call fetch_row(mx, kh(1, j+hy, k))
        if (closure /= smagorinsky) call fetch_row(mx, tke(1, j+hy, k))
        if (closure /= smagorinsky) call fetch_row(mx, growth(1, j+hy, k))
        here = 3*mod(j, 2)
        south = 3*modulo(j - s, 2)
        call edge_rows(nx, ny, nz, mx, hy, x, y, z, j, k, wind, size(pool, 1), pool(:, here+1:))
        if (j < 1) cycle
        if (k >= k0) call stability_row(nx, ny, nz, mx, hy, z, base, j, k, theta, qv, qc, pool(:, n2))
        call deformation_row(nx, ny, nz, mx, hy, x, y, z, j, k, wind, pool(:, south+xy), pool(:, here+xy), &
                             pool(:, here+xz), pool(:, south+yz), pool(:, here+yz), pool(:, fastest+j), &
                             pool(:, shear2))
        if (k < k0) cycle
        size_yz = y(j, width_root)*z(k, width_root)
        if (closure == smagorinsky) then
          call smagorinsky_row(nx, mx, x, size_yz, coefficient, prandtl, least, pool(:, shear2), pool(:, n2), &
                               km(1, j, k), kh(1, j, k))
        else
          call tke_row(nx, mx, x, size_yz, closure == deardorff, coefficient, prandtl, dissipation, least, &
                       pool(:, shear2), pool(:, n2), tke(1, j, k), km(1, j, k), kh(1, j, k), growth(1, j, k))
        end if
        call note_rate(nx, mx, x, s*y(j, inv_width)**2 + z(k, inv_width)**2, km(1, j, k), kh(1, j, k), &
                       pool(:, fastest))
      end do
    end do
    rate = maxval(pool(:nx, fastest))
    deallocate (memory)
    !$omp end parallel
  end subroutine find_eddy_viscosity

  pure subroutine note_rate(nx, mx, x, across, km, kh, fastest)
    integer, intent(in) :: nx, mx                           !< grid sizes [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), across  !< [Metric], and 1/dy2 + 1/dz2 [m-2]
    real(wp), intent(in), dimension(covered(nx)) :: km, kh  !< [m2 s-1]
    real(wp), intent(inout) :: fastest(covered(nx))         !< [s-1]
    integer :: lane, i

    do lane = 0, nx - 1, vector
      !$omp simd
      do i = lane + 1, lane + vector
        fastest(i) = max(fastest(i), max(3*km(i), kh(i))*(x(i, inv_width)**2 + across))
      end do
    end do
  end subroutine note_rate

  !> Lilly's closure (Cotton and Tripoli 1978, Eq. 14).
  pure subroutine smagorinsky_row(nx, mx, x, size_yz, coefficient, prandtl, least, shear2, n2, km, kh)
    integer, intent(in) :: nx, mx                            !< grid sizes [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), size_yz  !< [Metric], and the rest of the cell size [any]
    real(wp), intent(in) :: coefficient, prandtl, least      !< [1], [1], [m2 s-1]
    real(wp), intent(in) :: shear2(mx), n2(mx)               !< [s-2]
    real(wp), intent(out), dimension(covered(nx)) :: km, kh  !< [m2 s-1]
    real(wp) :: ratio, viscosity
    integer :: lane, i

    ratio = 1/prandtl
    do lane = 0, nx - 1, vector
      !$omp simd private(viscosity)
      do i = lane + 1, lane + vector
        viscosity = x(i, inside)*((coefficient*size_yz)*x(i, width_root))**2*sqrt(max(shear2(i) - ratio*n2(i), 0.0_wp))
        km(i) = max(viscosity, least)
        kh(i) = max(ratio*viscosity, least)
      end do
    end do
  end subroutine smagorinsky_row

  !> The 1.5-order closure (Carpenter et al. 1998, Eq. 11), divided by 2 sqrt(tke) so that it starts from zero.
  pure subroutine tke_row(nx, mx, x, size_yz, shortened, coefficient, prandtl, dissipation, least, shear2, n2, tke, &
                          km, kh, growth)
    integer, intent(in) :: nx, mx                            !< grid sizes [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), size_yz  !< [Metric], and the rest of the cell size [any]
    logical, intent(in) :: shortened                         !< whether stability limits the length (Deardorff 1980)
    real(wp), intent(in) :: coefficient, prandtl, dissipation, least  !< [1], [1], [1], [m2 s-1]
    real(wp), intent(in) :: shear2(mx), n2(mx), tke(covered(nx))      !< [s-2], [s-2], [m2 s-2]
    real(wp), intent(out), dimension(covered(nx)) :: km, kh, growth   !< [m2 s-1], [m2 s-1], [m s-2]
    real(wp), parameter :: seed = 1.0e-6_wp  ! m2 s-2: gives still air a length, so that shear can stir it
    real(wp), parameter :: stable_dissipation = 0.19_wp
    real(wp) :: energy, share, mixing, ratio, loss, viscosity
    integer :: lane, i

    do lane = 0, nx - 1, vector
      !$omp simd private(energy, mixing, ratio, loss, share, viscosity)
      do i = lane + 1, lane + vector
        energy = x(i, inside)*max(tke(i), 0.0_wp)
        mixing = size_yz*x(i, width_root)
        ratio = 1/prandtl
        loss = dissipation
        if (shortened) then
          share = sqrt(0.76_wp**2*(energy + seed)/max(n2(i)*mixing**2, 0.76_wp**2*(energy + seed)))
          mixing = share*mixing
          ratio = 1 + 2*share
          loss = stable_dissipation + (dissipation - stable_dissipation)*share
        end if
        viscosity = coefficient*mixing*sqrt(energy)
        km(i) = max(viscosity, least)
        kh(i) = max(ratio*viscosity, least)
        growth(i) = (0.5_wp*x(i, inside))*(coefficient*mixing*(shear2(i) - ratio*n2(i)) - loss*energy/mixing)
      end do
    end do
  end subroutine tke_row

  subroutine grow_tke(nx, ny, nz, mx, hy, dt, growth, tke)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy  !< grid sizes [1]
    real(wp), intent(in) :: dt                 !< [s]
    real(wp), intent(in) :: growth(-2:mx, 1-hy:ny+hy, -2:nz+3)   !< of sqrt(tke) [m s-2]
    real(wp), intent(inout) :: tke(-2:mx, 1-hy:ny+hy, -2:nz+3)   !< [m2 s-2]
    integer :: lane, i, j, k

    !$omp parallel do
    do k = 1, nz
      do j = 1, ny
        do lane = 0, nx - 1, vector
          !$omp simd
          do i = lane + 1, lane + vector
            tke(i, j, k) = max(sqrt(max(tke(i, j, k), 0.0_wp)) + dt*growth(i, j, k), 0.0_wp)**2
          end do
        end do
      end do
    end do
  end subroutine grow_tke
end module closures
