!> The matrix product behind the solvers' transforms. Every element is summed in the same order, wherever it lies.
module matrices
  use layout, only: vector
  use precision, only: wp
  implicit none (type, external)
  private
  public :: multiply

contains

  !> c = a(:, :terms) b(:terms, :), four columns at a time so that the sums stay in registers.
  pure subroutine multiply(m, n, terms, inner, a, b, c)
    integer, intent(in) :: m, n, terms, inner           !< m is a multiple of 16, and n of 4 [1]
    real(wp), intent(in) :: a(m, inner), b(inner, n)    !< [any]
    real(wp), intent(out) :: c(m, n)                    !< [any]
    real(wp) :: sums(vector, 4)
    integer :: i, j, t, row, column

    do j = 0, n - 4, 4
      do i = 0, m - vector, vector
        sums = 0
        !GCC$ unroll 4
        do t = 1, terms
          !GCC$ unroll 4
          do column = 1, 4
            !$omp simd
            do row = 1, vector
              sums(row, column) = sums(row, column) + a(i+row, t)*b(t, j+column)
            end do
          end do
        end do
        c(i+1:i+vector, j+1:j+4) = sums
      end do
    end do
  end subroutine multiply
end module matrices
