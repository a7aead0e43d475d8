!> Subgrid mixing of momentum (Cotton and Tripoli 1978, Eq. 12). The lids and walls are free of stress.
module stress
  use layout, only: base_count, inv_gap, inv_width, metric_count, rho0, rho0_face, vector
  use precision, only: wp
  use rows, only: allocate_rows, covered, find_occupied
  use strain, only: edge_rows, xy, xz, yz
  use threads, only: my_share
  implicit none (type, external)
  private
  public :: add_stress

contains

  subroutine add_stress(nx, ny, nz, mx, hy, x, y, z, base, leap, km, old, next)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy  !< grid sizes [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    real(wp), intent(in) :: leap               !< [s]
    real(wp), intent(in) :: km(-2:mx, 1-hy:ny+hy, -2:nz+3)          !< [m2 s-1]
    real(wp), intent(in) :: old(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)      !< wind, lagged for stability [m s-1]
    real(wp), intent(inout) :: next(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)  !< the forecast [m s-1]
    real(wp), allocatable, target :: memory(:)
    real(wp), pointer, contiguous :: edges(:, :)
    logical, allocatable :: viscous(:, :)
    integer :: here(0:ny), below(0:ny)  ! the rows of `edges` before a row's own: 0 if it has no stress
    integer :: j, k, k0, k1, s

    s = min(hy, 1)
    !$omp parallel private(memory, edges, viscous, k0, k1, here, below)
    call my_share(nz, k0, k1)
    call find_occupied(nx, ny, nz, mx, hy, k0, k1, km, viscous)
    call allocate_rows(mx, 3 + 6*(ny + 1), memory, edges)
    edges(:, :3) = 0
    edges(covered(nx)+1, :) = 0
    here = 0
    do k = k0 - 1, k1
      below = here
      do j = 1 - s, ny
        here(j) = 0
        if (.not. (viscous(j, k) .or. viscous(j+s, k) .or. viscous(j, k+1) .or. viscous(j+s, k+1))) cycle
        here(j) = 3*(j + 1 + mod(k, 2)*(ny + 1))
        call edge_rows(nx, ny, nz, mx, hy, x, y, z, j, k, old, size(edges, 1), edges(:, here(j)+1:), km)
      end do
      if (k < k0) cycle
      do j = 1, ny
        if (here(j) + here(j-s) + below(j) + below(j-s) == 0) cycle
        call converge(nx, ny, nz, mx, hy, x, y, z, base, j, k, leap, km, old, edges(:, here(j-s)+xy), &
                      edges(:, here(j)+xy), edges(:, below(j)+xz), edges(:, here(j)+xz), edges(:, below(j-s)+yz), &
                      edges(:, below(j)+yz), edges(:, here(j-s)+yz), next(1, j, k, 1), next(1, j, k, 2), &
                      next(1, j, k, 3))
      end do
    end do
    deallocate (memory, viscous)
    !$omp end parallel
  end subroutine add_stress

  pure subroutine converge(nx, ny, nz, mx, hy, x, y, z, base, j, k, leap, km, old, xy_south, xy_north, xz_below, &
                           xz_above, yz_below, yz_below_north, yz_above, u, v, w)
    integer, intent(in) :: nx, ny, nz, mx, hy, j, k  !< grid sizes, and the row [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    real(wp), intent(in) :: leap                     !< [s]
    real(wp), intent(in) :: km(-2:mx, 1-hy:ny+hy, -2:nz+3), old(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)  !< [m2 s-1], [m s-1]
    real(wp), intent(in), dimension(mx) :: xy_south, xy_north, xz_below, xz_above  !< [m2 s-2]
    real(wp), intent(in), dimension(covered(nx)) :: yz_below, yz_below_north, yz_above        !< [m2 s-2]
    real(wp), intent(inout), dimension(covered(nx)) :: u, v, w  !< the forecast [m s-1]
    real(wp) :: below, above, w_below, w_above, v_south, v_north
    integer :: lane, i, s

    s = min(hy, 1)
    below = base(k, rho0_face)/base(k, rho0)*z(k, inv_width)
    above = base(k+1, rho0_face)/base(k, rho0)*z(k, inv_width)
    w_below = 2*base(k-1, rho0)/base(k, rho0_face)*z(k, inv_gap)*z(k-1, inv_width)
    w_above = 2*base(k, rho0)/base(k, rho0_face)*z(k, inv_gap)*z(k, inv_width)
    v_south = 2*y(j, inv_gap)*y(j-1, inv_width)
    v_north = 2*y(j, inv_gap)*y(j, inv_width)
    do lane = 0, nx - 1, vector
      !$omp simd
      do i = lane + 1, lane + vector
        u(i) = u(i) + leap*( &
               2*x(i, inv_gap)*(km(i, j, k)*(old(i+1, j, k, 1) - old(i, j, k, 1))*x(i, inv_width) &
                                - km(i-1, j, k)*(old(i, j, k, 1) - old(i-1, j, k, 1))*x(i-1, inv_width)) &
               + (xy_north(i) - xy_south(i))*y(j, inv_width) + (above*xz_above(i) - below*xz_below(i)))
      end do
    end do
    do lane = 0, nx - 1, vector
      !$omp simd
      do i = lane + 1, lane + vector
        v(i) = v(i) + leap*( &
               (km(i, j, k)*(old(i, j+s, k, 2) - old(i, j, k, 2))*v_north &
                - km(i, j-s, k)*(old(i, j, k, 2) - old(i, j-s, k, 2))*v_south) &
               + (xy_south(i+1) - xy_south(i))*x(i, inv_width) + (above*yz_above(i) - below*yz_below(i)))
      end do
    end do
    do lane = 0, nx - 1, vector
      !$omp simd
      do i = lane + 1, lane + vector
        w(i) = w(i) + leap*( &
               ((xz_below(i+1) - xz_below(i))*x(i, inv_width) + (yz_below_north(i) - yz_below(i))*y(j, inv_width)) &
               + (w_above*km(i, j, k)*(old(i, j, k+1, 3) - old(i, j, k, 3)) &
                  - w_below*km(i, j, k-1)*(old(i, j, k, 3) - old(i, j, k-1, 3))))
      end do
    end do
  end subroutine converge
end module stress
