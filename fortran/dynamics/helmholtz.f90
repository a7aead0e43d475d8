!> Chebyshev's iteration (Golub and Varga 1961) for the horizontal Helmholtz equation of each vertical mode.
!>
!> With H the horizontal Laplacian, the equation is scaled to (shift - scale H) y = f, whose eigenvalues lie between
!> shift and 2 - shift. From y = 0 and then y = f, each iterate replaces the last but one:
!>   new = former + omega (y - former + f - (shift - scale H) y).
!> The number of iterations is fixed beforehand and nothing is summed, so ranks and threads cannot change the result.
module helmholtz
  use layout, only: vector
  use precision, only: dp, wp
  implicit none (type, external)
  private
  public :: iterate_modes

  integer, parameter :: right_side = 0  !< in `planes`; the iterates take 1 and 2 in turn, and the last takes 1

contains

  !> Iterations first..last of some modes, or as many as each needs. Ranks iterate their rim while it stays valid.
  subroutine iterate_modes(nx, ny, nz, rx, ry, lx, x, y, wraps, deep, planes, shifts, scales, counts, modes, first, &
                           last)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, rx, ry, lx           !< as for `to_vertical_modes` [1]
    real(wp), intent(in) :: x(1-rx:lx, 2), y(1-ry:ny+ry, 2)  !< weights of the low and high neighbour in H [m-2]
    integer, intent(in) :: wraps(2)                         !< 1 where x or y is periodic within this grid [1]
    integer, intent(in) :: deep(2, 2)                       !< 1 at each side of x and y that has another rank [1]
    real(wp), intent(inout) :: planes(1-rx:lx, 1-ry:ny+ry, nz, 0:2)  !< [any]
    real(dp), intent(in) :: shifts(nz), scales(nz)          !< [1], [m2]
    integer, intent(in) :: counts(nz)                       !< each mode's iterations, the most first [1]
    integer, intent(in) :: modes(2), first, last            !< the first and last mode, and iteration [1]
    real(dp) :: omega
    integer :: mode, n, now, reach(2, 2)

    !$omp parallel do schedule(dynamic) private(omega, now, reach)
    do mode = modes(1), modes(2)
      now = 1 + mod(counts(mode) - first + 1, 2)
      if (first == 1) call begin((lx + rx)*(ny + 2*ry), planes(:, :, mode, right_side), planes(:, :, mode, now), &
                                 planes(:, :, mode, 3-now))
      omega = 2
      do n = 1, min(last, counts(mode))
        omega = 1/(1 - omega*(1 - shifts(mode))**2/4)
        if (n < first) cycle
        reach = deep*(min(last, counts(mode)) - n)
        call wrap(nx, ny, rx, ry, lx, wraps, planes(:, :, mode, now))
        call iterate(rx, ry, lx, ny, [1 - reach(1, 1), nx + reach(2, 1)], [1 - reach(1, 2), ny + reach(2, 2)], x, y, &
                     real(shifts(mode), wp), real(scales(mode), wp), real(omega, wp), planes(:, :, mode, right_side), &
                     planes(:, :, mode, now), planes(:, :, mode, 3-now))
        now = 3 - now
      end do
    end do
  end subroutine iterate_modes

  pure subroutine begin(n, f, now, former)
    integer, intent(in) :: n                      !< cells in a plane, with its rim [1]
    real(wp), intent(in) :: f(n)                  !< [any]
    real(wp), intent(out) :: now(n), former(n)    !< [the same]

    now = f
    former = 0
  end subroutine begin

  pure subroutine iterate(rx, ry, lx, ny, cells, rows, x, y, shift, scale, omega, f, now, other)
    integer, intent(in) :: rx, ry, lx, ny, cells(2), rows(2)  !< sizes, and the first and last to iterate [1]
    real(wp), intent(in) :: x(1-rx:lx, 2), y(1-ry:ny+ry, 2)   !< [m-2]
    real(wp), intent(in) :: shift, scale, omega               !< [1], [m2], [1]
    real(wp), intent(in), dimension(1-rx:lx, 1-ry:ny+ry) :: f, now  !< [any]
    real(wp), intent(inout) :: other(1-rx:lx, 1-ry:ny+ry)     !< the former iterate, and then the new [any]
    real(wp) :: centre, laplacian
    integer :: lane, i, j, s, start

    s = min(ry, 1)
    start = cells(1) - 1 - modulo(cells(1) - 1, vector/2)  ! so that most loads stay aligned
    do j = rows(1), rows(2)
      do lane = start, cells(2) - 1, vector
        !$omp simd private(centre, laplacian)
        do i = lane + 1, lane + vector
          centre = now(i, j)
          laplacian = (x(i, 1)*(now(i-1, j) - centre) + x(i, 2)*(now(i+1, j) - centre)) &
                      + (y(j, 1)*(now(i, j-s) - centre) + y(j, 2)*(now(i, j+s) - centre))
          other(i, j) = other(i, j) + omega*(((centre - other(i, j)) + (f(i, j) - shift*centre)) + scale*laplacian)
        end do
      end do
    end do
  end subroutine iterate

  pure subroutine wrap(nx, ny, rx, ry, lx, wraps, plane)
    integer, intent(in) :: nx, ny, rx, ry, lx, wraps(2)    !< as for `iterate_modes` [1]
    real(wp), intent(inout) :: plane(1-rx:lx, 1-ry:ny+ry)  !< [any]

    if (wraps(1) == 1) then
      plane(0, :) = plane(nx, :)
      plane(nx+1, :) = plane(1, :)
    end if
    if (wraps(2) == 1 .and. ry > 0) then
      plane(:, 0) = plane(:, ny)
      plane(:, ny+1) = plane(:, 1)
    end if
  end subroutine wrap
end module helmholtz
