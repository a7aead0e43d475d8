!> The rate of strain, one row at a time.
module strain
  use layout, only: inv_gap, inv_width, metric_count, vector
  use precision, only: wp
  implicit none (type, external)
  private
  public :: edge_rows, deformation_row, xy, xz, yz

  !> Of cell (i, j, k), these edges lie to the north-west, on top to the west, and on top to the north.
  integer, parameter :: xy = 1, xz = 2, yz = 3

contains

  !> The stress on the edges of row (j, k). Without a viscosity, the squared shear.
  pure subroutine edge_rows(nx, ny, nz, mx, hy, x, y, z, j, k, wind, stride, edges, km)
    integer, intent(in) :: nx, ny, nz, mx, hy, j, k, stride  !< grid sizes, the row, and its length in `edges` [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count), z(-2:nz+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: wind(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)       !< [m s-1]
    real(wp), intent(out) :: edges(stride, 3)                         !< [m2 s-2], or [s-2]
    real(wp), intent(in), optional :: km(-2:mx, 1-hy:ny+hy, -2:nz+3)  !< [m2 s-1]
    real(wp) :: turning, rolling, pitching, northward, upward
    integer :: lane, first, i, jn

    jn = j + min(hy, 1)
    northward = y(jn, inv_gap)
    upward = z(k+1, inv_gap)
    do lane = 0, nx, vector
      first = min(lane, mx - vector)  ! the last face alone may need a vector, which must end within the row
      !$omp simd private(turning, pitching, rolling)
      do i = first + 1, first + vector
        turning = (wind(i, jn, k, 1) - wind(i, j, k, 1))*northward &
                  + (wind(i, jn, k, 2) - wind(i-1, jn, k, 2))*x(i, inv_gap)
        pitching = (wind(i, j, k+1, 1) - wind(i, j, k, 1))*upward &
                   + (wind(i, j, k+1, 3) - wind(i-1, j, k+1, 3))*x(i, inv_gap)
        rolling = (wind(i, jn, k+1, 2) - wind(i, jn, k, 2))*upward &
                  + (wind(i, jn, k+1, 3) - wind(i, j, k+1, 3))*northward
        if (present(km)) then
          edges(i, xy) = turning*mean(km(i, j, k), km(i-1, jn, k), km(i-1, j, k), km(i, jn, k))
          edges(i, xz) = pitching*mean(km(i, j, k), km(i, j, k+1), km(i-1, j, k), km(i-1, j, k+1))
          edges(i, yz) = rolling*mean(km(i, j, k), km(i, j, k+1), km(i, jn, k), km(i, jn, k+1))
        else
          edges(i, xy) = turning**2
          edges(i, xz) = pitching**2
          edges(i, yz) = rolling**2
        end if
      end do
    end do
  end subroutine edge_rows

  !> 2 S_ij S_ij, with each shear squared on its four edges before it is averaged.
  pure subroutine deformation_row(nx, ny, nz, mx, hy, x, y, z, j, k, wind, xy_south, xy_north, xz_top, yz_south, &
                                  yz_north, below, shear2)
    integer, intent(in) :: nx, ny, nz, mx, hy, j, k  !< grid sizes, and the row [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count), z(-2:nz+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: wind(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)  !< [m s-1]
    real(wp), intent(in), dimension(mx) :: xy_south, xy_north, xz_top, yz_south, yz_north  !< squared shears [s-2]
    real(wp), intent(inout) :: below(mx)             !< their sum around the bottom face, then the top one [s-2]
    real(wp), intent(out) :: shear2(mx)              !< [s-2]
    real(wp) :: above
    integer :: lane, i, jn

    jn = j + min(hy, 1)
    do lane = 0, nx - 1, vector
      !$omp simd private(above)
      do i = lane + 1, lane + vector
        above = (xz_top(i) + xz_top(i+1)) + (yz_south(i) + yz_north(i))
        shear2(i) = 2*((((wind(i+1, j, k, 1) - wind(i, j, k, 1))*x(i, inv_width))**2 &
                        + ((wind(i, jn, k, 2) - wind(i, j, k, 2))*y(j, inv_width))**2) &
                       + ((wind(i, j, k+1, 3) - wind(i, j, k, 3))*z(k, inv_width))**2) &
                    + 0.25_wp*(((xy_south(i) + xy_north(i+1)) + (xy_south(i+1) + xy_north(i))) + (below(i) + above))
        below(i) = above
      end do
    end do
  end subroutine deformation_row

  elemental real(wp) function mean(a, b, c, d)
    real(wp), intent(in) :: a, b, c, d  !< the four cells around an edge [any]

    mean = 0.25_wp*((a + b) + (c + d))
  end function mean
end module strain
