!> Neighbouring rows of one level, for loops that would lose too much by starting afresh on every row.
!>
!> A field is declared flat, as (b%low:b%high), and scratch as (b%length). In both, cell i of the band's row j,
!> counted from 0, is at p = j*b%row + i. Its neighbours are 1, b%s and b%t away along x, y and z.
module bands
  use layout, only: vector
  use precision, only: wp
  use rows, only: is_zero
  implicit none (type, external)
  private
  public :: band, band_of, level_of, nth_band, band_count, band_rows, is_occupied, copy_band

  type :: band
    integer :: nx, rows   !< its size
    integer :: j          !< its first row
    integer :: row, s, t  !< strides; s is `row`, or 0 in 2-D
    integer :: low, high, length
  end type band

  integer, parameter :: band_rows = 8  !< few enough for scratch to stay in the fastest cache

contains

  pure type(band) function band_of(nx, ny, nz, mx, hy, j0, j1, k) result(b)
    integer, intent(in) :: nx, ny, nz, mx, hy, j0, j1, k  !< grid sizes, the first and last row, and the level [1]
    integer :: row, level, before

    row = mx + 3
    level = row*(ny + 2*hy)
    before = 3 + (j0 - 1 + hy)*row + (k + 2)*level
    b = band(nx, j1 - j0 + 1, j0, row, min(hy, 1)*row, level, 1 - before, level*(nz + 6) - before, (j1 - j0 + 1)*row)
  end function band_of

  pure type(band) function level_of(nx, ny, nz, mx, hy, k)
    integer, intent(in) :: nx, ny, nz, mx, hy, k  !< grid sizes, and the level [1]

    level_of = band_of(nx, ny, nz, mx, hy, 1, ny, k)
  end function level_of

  pure integer function band_count(ny)
    integer, intent(in) :: ny  !< rows in a level [1]

    band_count = (ny + band_rows - 1)/band_rows
  end function band_count

  !> One of the `band_count` that make up a level, with some more rows to the south.
  pure type(band) function nth_band(nx, ny, nz, mx, hy, n, more, k)
    integer, intent(in) :: nx, ny, nz, mx, hy, n, more, k  !< grid sizes, its number, the extra rows, the level [1]

    nth_band = band_of(nx, ny, nz, mx, hy, band_rows*(n - 1) + 1 - more, min(band_rows*n, ny), k)
  end function nth_band

  !> Whether a field is other than zero in the band, or in the layer of cells around it.
  logical function is_occupied(b, field, found)
    type(band), intent(in) :: b                  !< [1]
    real(wp), intent(in) :: field(b%low:b%high)  !< [any]
    integer, intent(inout) :: found(-1:1)        !< on each of three levels: 1 or 0, or -1 until it is tested [1]
    integer :: n

    is_occupied = .true.
    do n = -1, 1
      if (found(n) < 0) then
        found(n) = 1
        if (abs(field(n*b%t+1)) > 0) return
        if (is_zero(b%length + 2*b%s + vector, field(n*b%t-b%s-vector+1))) found(n) = 0
      end if
      if (found(n) == 1) return
    end do
    is_occupied = .false.
  end function is_occupied

  pure subroutine copy_band(b, from, to)
    type(band), intent(in) :: b                  !< [1]
    real(wp), intent(in) :: from(b%length)       !< [any]
    real(wp), intent(inout) :: to(b%low:b%high)  !< [any]
    integer :: lane, j, p

    do j = 0, b%rows - 1
      do lane = j*b%row, j*b%row + b%nx - 1, vector
        !$omp simd
        do p = lane + 1, lane + vector
          to(p) = from(p)
        end do
      end do
    end do
  end subroutine copy_band
end module bands
