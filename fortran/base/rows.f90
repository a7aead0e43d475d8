!> Scratch rows, and finding the parts of a row on which there is nothing to do.
module rows
  use, intrinsic :: iso_c_binding, only: c_intptr_t, c_loc
  use layout, only: vector
  use precision, only: negligible, wp
  implicit none (type, external)
  private
  public :: covered, allocate_rows, all_zero, is_zero, find_extent, flushed

contains

  !> The cells in the whole vectors that cover n.
  elemental integer function covered(n)
    integer, intent(in) :: n  !< [1]

    covered = vector*((n + vector - 1)/vector)
  end function covered

  !> Rows of at least `length` values, each of which starts on a cache line. They live as long as `memory`.
  subroutine allocate_rows(length, count, memory, pool)
    integer, intent(in) :: length, count                      !< [1]
    real(wp), allocatable, target, intent(out) :: memory(:)   !< [any]
    real(wp), pointer, contiguous, intent(out) :: pool(:, :)  !< [any]
    integer(c_intptr_t), parameter :: line = 64  ! bytes
    integer :: padded, skip

    padded = covered(length)
    allocate (memory(padded*count + vector))
    skip = int(modulo(-transfer(c_loc(memory(1)), line), line))/(storage_size(memory)/8)
    pool(1:padded, 1:count) => memory(1+skip:)
  end subroutine allocate_rows

  !> Whether the vectors that cover a row hold only zeros.
  pure logical function is_zero(n, row)
    integer, intent(in) :: n                 !< [1]
    real(wp), intent(in) :: row(covered(n))  !< [any]
    real(wp) :: sums(vector)
    integer :: lane, i

    is_zero = abs(row(1)) <= 0
    if (.not. is_zero) return
    sums = 0
    do lane = 0, n - 1, vector
      !$omp simd
      do i = 1, vector
        sums(i) = sums(i) + abs(row(lane+i))
      end do
    end do
    is_zero = all_zero(sums)
  end function is_zero

  pure logical function all_zero(values)
    real(wp), intent(in) :: values(vector)  !< [any]
    integer :: i, zeros

    zeros = 0
    !GCC$ unroll 1
    do i = 1, vector
      if (abs(values(i)) <= 0) zeros = zeros + 1
    end do
    all_zero = zeros == vector
  end function all_zero

  !> The cells of the first to the last vector of a row that holds anything. There are none if last < first.
  pure subroutine find_extent(n, row, first, last)
    integer, intent(in) :: n                 !< [1]
    real(wp), intent(in) :: row(covered(n))  !< [any]
    integer, intent(out) :: first, last      !< [index]

    first = 1
    last = 0
    if (is_zero(n, row)) return
    last = covered(n)
    do while (all_zero(row(first:)))
      first = first + vector
    end do
    do while (all_zero(row(last-vector+1:)))
      last = last - vector
    end do
    last = min(last, n)
  end subroutine find_extent

  !> Zero in place of a negligible value.
  elemental real(wp) function flushed(value)
    real(wp), intent(in) :: value  !< [any]

    flushed = merge(0.0_wp, value, abs(value) < negligible)
  end function flushed
end module rows
