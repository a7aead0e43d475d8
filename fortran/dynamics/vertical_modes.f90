!> Each column's transform between levels and vertical modes, as a matrix product.
!>
!> A mode's plane has a rim of its own width, rx by ry, since ranks trade deeper halos of modes than of fields.
module vertical_modes
  use layout, only: inside, metric_count, vector
  use matrices, only: multiply
  use precision, only: wp
  use prefetching, only: fetch_ahead
  use rows, only: allocate_rows, covered
  use sharing, only: heading, queue, shared_out, take_next
  implicit none (type, external)
  private
  public :: to_vertical_modes, add_vertical_modes

  integer, parameter :: strip = 4*vector  !< columns that are transformed together, in the fastest cache

contains

  subroutine to_vertical_modes(nx, ny, nz, mx, hy, rx, ry, lx, mz, matrix, field, modes)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy  !< grid sizes [1]
    integer, intent(in) :: rx, ry, lx, mz      !< the rim, a plane's last index along x, and nz padded to 4 [1]
    real(wp), intent(in) :: matrix(nz, mz)     !< (level, mode) [any]
    real(wp), intent(in) :: field(-2:mx, 1-hy:ny+hy, -2:nz+3)   !< [any]
    real(wp), intent(inout) :: modes(1-rx:lx, 1-ry:ny+ry, nz)   !< [the product of those]
    real(wp), allocatable, target :: memory(:)
    real(wp), pointer, contiguous :: tiles(:, :)
    type(queue) :: strips
    integer :: n, i, j, k, width, ahead

    strips = shared_out(ny*((nx + strip - 1)/strip), strip*nz)
    !$omp parallel private(memory, tiles, n, i, j, width, ahead)
    call allocate_rows(strip*mz, 2, memory, tiles)
    ahead = min(hy, 1)*heading()
    do while (take_next(strips, n))
      call locate(nx, n, i, j, width)
      call transform_strip(width, nz, mz, matrix, size(field(:, :, 1)), size(modes(:, :, 1)), field(i, j, 1), &
                           field(i, j+ahead, 1), modes(i, j, 1), tiles(:, 1), tiles(:, 2))
      do k = 1, nz
        call copy_strip(width, tiles((k-1)*width+1:, 2), modes(i, j, k))
      end do
    end do
    deallocate (memory)
    !$omp end parallel
  end subroutine to_vertical_modes

  !> Transform back, and add the result to a field.
  subroutine add_vertical_modes(nx, ny, nz, mx, hy, rx, ry, lx, mz, matrix, x, modes, field)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, rx, ry, lx, mz  !< as for `to_vertical_modes` [1]
    real(wp), intent(in) :: matrix(nz, mz)                     !< (mode, level) [any]
    real(wp), intent(in) :: x(-2:mx, metric_count)             !< [Metric]
    real(wp), intent(in) :: modes(1-rx:lx, 1-ry:ny+ry, nz)     !< [any]
    real(wp), intent(inout) :: field(-2:mx, 1-hy:ny+hy, -2:nz+3)  !< [the product of those]
    real(wp), allocatable, target :: memory(:)
    real(wp), pointer, contiguous :: tiles(:, :)
    type(queue) :: strips
    integer :: n, i, j, k, width, ahead

    strips = shared_out(ny*((nx + strip - 1)/strip), strip*nz)
    !$omp parallel private(memory, tiles, n, i, j, width, ahead)
    call allocate_rows(strip*mz, 2, memory, tiles)
    ahead = min(hy, 1)*heading()
    do while (take_next(strips, n))
      call locate(nx, n, i, j, width)
      call transform_strip(width, nz, mz, matrix, size(modes(:, :, 1)), size(field(:, :, 1)), modes(i, j, 1), &
                           modes(i, j+ahead, 1), field(i, j, 1), tiles(:, 1), tiles(:, 2))
      do k = 1, nz
        call add_strip(width, x(i, inside), tiles((k-1)*width+1:, 2), field(i, j, k))
      end do
    end do
    deallocate (memory)
    !$omp end parallel
  end subroutine add_vertical_modes

  !> A strip of columns times the matrix. Meanwhile it fetches the next row's strip, and the place for the product.
  pure subroutine transform_strip(width, nz, mz, matrix, from_plane, to_plane, from, following, to, packed, product)
    integer, intent(in) :: width, nz, mz         !< as for `locate` and `to_vertical_modes` [1]
    real(wp), intent(in) :: matrix(nz, mz)       !< [any]
    integer, intent(in) :: from_plane, to_plane  !< cells in a plane of the source, and of the destination [1]
    real(wp), intent(in), dimension(from_plane, nz) :: from, following  !< this strip and the next row's [any]
    real(wp), intent(in) :: to(to_plane, nz)     !< where the caller will put the product [any]
    real(wp), intent(out) :: packed(width, nz), product(width, mz)  !< scratch, and the result [any]
    integer :: first, k

    do k = 1, nz
      call copy_strip(width, from(1, k), packed(1, k))
    end do
    do first = 1, mz, 4
      do k = first, min(first + 3, nz)
        call fetch_ahead(width/vector, vector, to(1, k))
        call fetch_ahead(width/vector, vector, following(1, k))
      end do
      call multiply(width, 4, nz, nz, packed, matrix(1, first), product(1, first))
    end do
  end subroutine transform_strip

  pure subroutine locate(nx, n, i, j, width)
    integer, intent(in) :: nx, n         !< cells in a row, and the strip's number [1]
    integer, intent(out) :: i, j, width  !< its first cell, its row, and its cells in whole vectors [1]
    integer :: in_row

    in_row = (nx + strip - 1)/strip
    j = (n - 1)/in_row + 1
    i = mod(n - 1, in_row)*strip + 1
    width = min(strip, covered(nx) - i + 1)
  end subroutine locate

  pure subroutine copy_strip(width, from, to)
    integer, intent(in) :: width         !< in whole vectors [1]
    real(wp), intent(in) :: from(width)  !< [any]
    real(wp), intent(out) :: to(width)   !< [any]
    integer :: lane

    do lane = 0, width - 1, vector
      to(lane+1:lane+vector) = from(lane+1:lane+vector)
    end do
  end subroutine copy_strip

  pure subroutine add_strip(width, real_cells, from, to)
    integer, intent(in) :: width                            !< in whole vectors [1]
    real(wp), intent(in) :: real_cells(width), from(width)  !< 0 beyond the last cell, else 1 [1]; [any]
    real(wp), intent(inout) :: to(width)                    !< [any]
    integer :: lane, i

    do lane = 0, width - 1, vector
      !$omp simd
      do i = lane + 1, lane + vector
        to(i) = to(i) + real_cells(i)*from(i)
      end do
    end do
  end subroutine add_strip
end module vertical_modes
