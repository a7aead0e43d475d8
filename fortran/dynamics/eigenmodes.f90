!> Horizontal transforms as matrix products, which beat the FFT on narrow grids and take any size.
!>
!> Every mode is even or odd about the middle of an axis. A level is first folded into those four parts, which
!> halves the work. Each part is padded with zeros to px by py.
module eigenmodes
  use matrices, only: multiply
  use precision, only: wp
  use sharing, only: queue, shared_out, take_next
  implicit none (type, external)
  private
  public :: to_modes, from_modes

contains

  subroutine to_modes(nx, ny, nz, px, py, along, across, packed, spectrum)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, px, py          !< cells; half sizes, padded to 16 and to 4 [1]
    real(wp), intent(in) :: along(px, px, 2)           !< (mode, cell, parity) in x [1]
    real(wp), intent(in) :: across(py, py, 2)          !< (cell, mode, parity) in y [1]
    real(wp), intent(in) :: packed(nx, ny, nz)         !< [any]
    real(wp), intent(out) :: spectrum(px, py, 2, 2, nz)  !< (mode, mode, parity, parity, level) [the same]
    real(wp), allocatable :: folded(:, :, :, :), half(:, :)
    type(queue) :: levels
    integer :: k, a, b

    levels = shared_out(nz, nx*ny)
    !$omp parallel private(folded, half, k)
    allocate (folded(px, py, 2, 2), half(px, py), source=0.0_wp)
    do while (take_next(levels, k))
      call fold(nx, ny, px, py, packed(:, :, k), folded)
      do b = 1, 2
        do a = 1, 2
          call multiply(px, py, (nx + 1)/2, px, along(:, :, a), folded(:, :, a, b), half)
          call multiply(px, py, (ny + 1)/2, py, half, across(:, :, b), spectrum(:, :, a, b, k))
        end do
      end do
    end do
    deallocate (folded, half)
    !$omp end parallel
  end subroutine to_modes

  subroutine from_modes(nx, ny, nz, px, py, along, across, spectrum, packed)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, px, py          !< cells; half sizes, padded to 16 and to 4 [1]
    real(wp), intent(in) :: along(px, px, 2)           !< (cell, mode, parity) in x [1]
    real(wp), intent(in) :: across(py, py, 2)          !< (mode, cell, parity) in y [1]
    real(wp), intent(in) :: spectrum(px, py, 2, 2, nz)  !< (mode, mode, parity, parity, level) [any]
    real(wp), intent(out) :: packed(nx, ny, nz)        !< [the same]
    real(wp), allocatable :: folded(:, :, :, :), half(:, :)
    type(queue) :: levels
    integer :: k, a, b

    levels = shared_out(nz, nx*ny)
    !$omp parallel private(folded, half, k)
    allocate (folded(px, py, 2, 2), half(px, py))
    do while (take_next(levels, k))
      do b = 1, 2
        do a = 1, 2
          call multiply(px, py, (ny + 1)/2, py, spectrum(:, :, a, b, k), across(:, :, b), half)
          call multiply(px, py, (nx + 1)/2, px, along(:, :, a), half, folded(:, :, a, b))
        end do
      end do
      call unfold(nx, ny, px, py, folded, packed(:, :, k))
    end do
    deallocate (folded, half)
    !$omp end parallel
  end subroutine from_modes

  pure subroutine fold(nx, ny, px, py, level, parts)
    integer, intent(in) :: nx, ny, px, py            !< sizes [1]
    real(wp), intent(in) :: level(nx, ny)            !< [any]
    real(wp), intent(inout) :: parts(px, py, 2, 2)   !< [the same]
    integer :: i, j

    do j = 1, (ny + 1)/2
      !$omp simd
      do i = 1, (nx + 1)/2
        call mix_corners(level(i, j), level(nx+1-i, j), level(i, ny+1-j), level(nx+1-i, ny+1-j), &
                         parts(i, j, 1, 1), parts(i, j, 2, 1), parts(i, j, 1, 2), parts(i, j, 2, 2))
      end do
    end do
  end subroutine fold

  !> A middle cell is written twice, with the same value, since its odd part is zero.
  pure subroutine unfold(nx, ny, px, py, parts, level)
    integer, intent(in) :: nx, ny, px, py            !< sizes [1]
    real(wp), intent(in) :: parts(px, py, 2, 2)      !< [any]
    real(wp), intent(inout) :: level(nx, ny)         !< [the same]
    real(wp) :: south_west, south_east, north_west, north_east
    integer :: i, j

    do j = 1, (ny + 1)/2
      !$omp simd private(south_west, south_east, north_west, north_east)
      do i = 1, (nx + 1)/2
        call mix_corners(parts(i, j, 1, 1), parts(i, j, 2, 1), parts(i, j, 1, 2), parts(i, j, 2, 2), &
                         south_west, south_east, north_west, north_east)
        level(i, j) = south_west
        level(nx+1-i, j) = south_east
        level(i, ny+1-j) = north_west
        level(nx+1-i, ny+1-j) = north_east
      end do
    end do
  end subroutine unfold

  !> Sums and differences along both axes. But for a factor of 4, it is its own inverse.
  elemental subroutine mix_corners(a, b, c, d, both_sums, first_differs, second_differs, both_differ)
    real(wp), intent(in) :: a, b, c, d                                              !< [any]
    real(wp), intent(out) :: both_sums, first_differs, second_differs, both_differ  !< [the same]

    both_sums = (a + b) + (c + d)
    first_differs = (a - b) + (c - d)
    second_differs = (a + b) - (c + d)
    both_differ = (a - b) - (c - d)
  end subroutine mix_corners
end module eigenmodes
