!> The rate of strain.
module strain
  use bands, only: band
  use layout, only: vector
  use precision, only: wp
  use rows, only: covered
  implicit none (type, external)
  private
  public :: find_edges, sum_squares, xy, xz, yz

  !> Of a cell, these edges lie to the north-west, on top to the west, and on top to the north.
  integer, parameter :: xy = 1, xz = 2, yz = 3

contains

  !> The stress on the edges of a band's cells. Without a viscosity, the squared shear.
  pure subroutine find_edges(b, eastward, northward, upward, u, v, w, xy_edge, xz_edge, yz_edge, km)
    type(band), intent(in) :: b                                       !< [1]
    real(wp), intent(in) :: eastward(b%row), northward(0:b%rows-1), upward  !< 1 / the gaps at those edges [m-1]
    real(wp), intent(in), dimension(b%low:b%high) :: u, v, w          !< [m s-1]
    real(wp), intent(inout), dimension(b%length) :: xy_edge, xz_edge, yz_edge  !< [m2 s-2], or [s-2]
    real(wp), intent(in), optional :: km(b%low:b%high)                !< [m2 s-1]
    real(wp) :: turning, rolling, pitching, beside
    integer :: lane, i, j, p, s, t

    s = b%s
    t = b%t
    do j = 0, b%rows - 1
      do lane = 0, b%nx, vector  ! the last face alone may need a vector
        !$omp simd private(p, turning, pitching, rolling, beside)
        do i = lane + 1, lane + vector
          p = j*b%row + i
          turning = (u(p+s) - u(p))*northward(j) + (v(p+s) - v(p+s-1))*eastward(i)
          pitching = (u(p+t) - u(p))*upward + (w(p+t) - w(p+t-1))*eastward(i)
          rolling = (v(p+s+t) - v(p+s))*upward + (w(p+s+t) - w(p+t))*northward(j)
          if (present(km)) then
            beside = km(p) + km(p+t)
            xy_edge(p) = (0.25_wp*turning)*((km(p) + km(p+s-1)) + (km(p-1) + km(p+s)))
            xz_edge(p) = (0.25_wp*pitching)*(beside + (km(p-1) + km(p+t-1)))
            yz_edge(p) = (0.25_wp*rolling)*(beside + (km(p+s) + km(p+s+t)))
          else
            xy_edge(p) = turning**2
            xz_edge(p) = pitching**2
            yz_edge(p) = rolling**2
          end if
        end do
      end do
    end do
  end subroutine find_edges

  !> The parts of 2 S_ij S_ij. A cell's is `within`, plus a quarter of `on_top` for itself and for the cell below.
  pure subroutine sum_squares(b, across_x, across_y, across_z, u, v, w, xy_edge, xz_edge, yz_edge, within, on_top)
    type(band), intent(in) :: b                                   !< [1]
    real(wp), intent(in) :: across_x(covered(b%nx)), across_y(0:b%rows-1), across_z  !< 1 / the cells' widths [m-1]
    real(wp), intent(in), dimension(b%low:b%high) :: u, v, w      !< [m s-1]
    real(wp), intent(in), dimension(1-b%s:b%length) :: xy_edge, xz_edge, yz_edge  !< from one row further south [s-2]
    real(wp), intent(inout), dimension(b%length) :: within, on_top  !< [s-2]
    integer :: lane, i, j, p, s

    s = b%s
    do j = 0, b%rows - 1
      do lane = 0, b%nx - 1, vector
        !$omp simd private(p)
        do i = lane + 1, lane + vector
          p = j*b%row + i
          on_top(p) = (xz_edge(p) + xz_edge(p+1)) + (yz_edge(p-s) + yz_edge(p))
          within(p) = 2*(((u(p+1) - u(p))*across_x(i))**2 + ((v(p+s) - v(p))*across_y(j))**2 &
                         + ((w(p+b%t) - w(p))*across_z)**2) &
                      + 0.25_wp*((xy_edge(p-s) + xy_edge(p+1)) + (xy_edge(p-s+1) + xy_edge(p)))
        end do
      end do
    end do
  end subroutine sum_squares
end module strain
