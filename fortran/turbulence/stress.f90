!> Subgrid mixing of momentum (Cotton and Tripoli 1978, Eq. 12). The lids and walls are free of stress.
module stress
  use bands, only: band, band_count, band_rows, is_occupied, nth_band
  use layout, only: base_count, inv_gap, inv_width, metric_count, rho0, rho0_face, vector
  use precision, only: wp
  use rows, only: allocate_rows, covered
  use sharing, only: queue, shared_out, take_next
  use strain, only: find_edges, xy, xz, yz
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
    integer, allocatable :: viscous(:, :), stressed(:, :)  ! by level and band; the two levels whose edges a band holds
    type(queue) :: levels
    type(band) :: b, wider
    integer :: n, k, level, s, top, bottom, own

    s = min(hy, 1)
    levels = shared_out(nz, nx*ny)
    !$omp parallel private(memory, edges, viscous, stressed, b, wider, k, top, bottom, own)
    call allocate_rows((mx + 3)*(min(band_rows, ny) + s), 6*band_count(ny), memory, edges)
    edges(covered(nx)+1::mx+3, :) = 0  ! read for the padding, even where `find_edges` stops short of it
    allocate (viscous(0:nz+1, band_count(ny)), stressed(0:1, band_count(ny)), source=-1)
    do while (take_next(levels, k))
      do n = 1, band_count(ny)
        b = nth_band(nx, ny, nz, mx, hy, n, 0, k)
        if (.not. is_occupied(b, km, viscous(k-1, n))) cycle
        do level = k - 1, k
          if (stressed(mod(level, 2), n) == level) cycle
          stressed(mod(level, 2), n) = level
          own = 6*(n - 1) + 3*mod(level, 2)
          wider = nth_band(nx, ny, nz, mx, hy, n, s, level)
          call find_edges(wider, x(1, inv_gap), y(b%j, inv_gap), z(level+1, inv_gap), old(:, :, :, 1), &
                          old(:, :, :, 2), old(:, :, :, 3), edges(:, own+xy), edges(:, own+xz), edges(:, own+yz), km)
        end do
        top = 6*(n - 1) + 3*mod(k, 2)
        bottom = 6*(n - 1) + 3*mod(k - 1, 2)
        call converge(b, ny, nz, mx, x, y, z, base, k, leap, km, old(:, :, :, 1), old(:, :, :, 2), old(:, :, :, 3), &
                      edges(:, top+xy), edges(:, bottom+xz), edges(:, top+xz), edges(:, bottom+yz), edges(:, top+yz), &
                      next(:, :, :, 1), next(:, :, :, 2), next(:, :, :, 3))
      end do
    end do
    deallocate (memory, viscous, stressed)
    !$omp end parallel
  end subroutine add_stress

  pure subroutine converge(b, ny, nz, mx, x, y, z, base, k, leap, km, u, v, w, xy_edge, xz_below, xz_above, yz_below, &
                           yz_above, next_u, next_v, next_w)
    type(band), intent(in) :: b            !< [1]
    integer, intent(in) :: ny, nz, mx, k   !< grid sizes, and the band's level [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    real(wp), intent(in) :: leap           !< [s]
    real(wp), intent(in), dimension(b%low:b%high) :: km, u, v, w  !< [m2 s-1], the old wind [m s-1]
    real(wp), intent(in), dimension(1-b%s:b%length) :: xy_edge, xz_below, xz_above, yz_below, yz_above  !< [m2 s-2]
    real(wp), intent(inout), dimension(b%low:b%high) :: next_u, next_v, next_w  !< the forecast [m s-1]
    real(wp) :: below, above, w_below, w_above
    integer :: lane, i, j, p, s, t

    s = b%s
    t = b%t
    below = base(k, rho0_face)/base(k, rho0)*z(k, inv_width)
    above = base(k+1, rho0_face)/base(k, rho0)*z(k, inv_width)
    w_below = 2*base(k-1, rho0)/base(k, rho0_face)*z(k, inv_gap)*z(k-1, inv_width)
    w_above = 2*base(k, rho0)/base(k, rho0_face)*z(k, inv_gap)*z(k, inv_width)
    do j = 0, b%rows - 1
      do lane = 0, b%nx - 1, vector
        !$omp simd private(p)
        do i = lane + 1, lane + vector
          p = j*b%row + i
          next_u(p) = next_u(p) + leap*( &
            2*x(i, inv_gap)*(km(p)*(u(p+1) - u(p))*x(i, inv_width) - km(p-1)*(u(p) - u(p-1))*x(i-1, inv_width)) &
            + (xy_edge(p) - xy_edge(p-s))*y(b%j+j, inv_width) + above*xz_above(p) - below*xz_below(p))
        end do
      end do
    end do
    do j = 0, b%rows - 1
      do lane = 0, b%nx - 1, vector
        !$omp simd private(p)
        do i = lane + 1, lane + vector
          p = j*b%row + i
          next_v(p) = next_v(p) + leap*( &
            2*y(b%j+j, inv_gap)*(km(p)*(v(p+s) - v(p))*y(b%j+j, inv_width) &
                                 - km(p-s)*(v(p) - v(p-s))*y(b%j+j-1, inv_width)) &
            + (xy_edge(p-s+1) - xy_edge(p-s))*x(i, inv_width) + above*yz_above(p-s) - below*yz_below(p-s))
        end do
      end do
    end do
    do j = 0, b%rows - 1
      do lane = 0, b%nx - 1, vector
        !$omp simd private(p)
        do i = lane + 1, lane + vector
          p = j*b%row + i
          next_w(p) = next_w(p) + leap*( &
            (xz_below(p+1) - xz_below(p))*x(i, inv_width) + (yz_below(p) - yz_below(p-s))*y(b%j+j, inv_width) &
            + w_above*km(p)*(w(p+t) - w(p)) - w_below*km(p-t)*(w(p) - w(p-t)))
        end do
      end do
    end do
  end subroutine converge
end module stress
