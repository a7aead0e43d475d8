!> Asking for memory before it is needed. The processor does not look far enough ahead along so many short rows.
module prefetching
  use, intrinsic :: iso_c_binding, only: c_size_t
  use layout, only: vector
  use precision, only: wp
  implicit none (type, external)
  private
  public :: fetch_ahead, fetch_row

  interface
    pure subroutine prefetch(start, count, step) bind(c, name="pycloud_prefetch")
      import :: c_size_t
      implicit none (type, external)
      type(*), intent(in) :: start                         !< [any]
      integer(c_size_t), intent(in), value :: count, step  !< cache lines [1], and their distance [bytes]
    end subroutine prefetch
  end interface

contains

  !> Ask for n vectors that lie `stride` values apart, and will soon be needed.
  pure subroutine fetch_ahead(n, stride, first)
    integer, intent(in) :: n, stride  !< [1]
    real(wp), intent(in) :: first     !< value of them [any]

    call prefetch(first, int(n, c_size_t), int(stride, c_size_t)*(storage_size(first)/8))
  end subroutine fetch_ahead

  !> The same for a row of a field, with its halos.
  pure subroutine fetch_row(mx, first)
    integer, intent(in) :: mx      !< the row's last index [1]
    real(wp), intent(in) :: first  !< cell of it [any]

    call fetch_ahead((mx + 3)/vector, vector, first)
  end subroutine fetch_row
end module prefetching
