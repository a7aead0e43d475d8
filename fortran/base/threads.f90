!> OpenMP control, and what a thread needs to work on its own share of a field.
module threads
  use, intrinsic :: iso_fortran_env, only: compiler_version
  use omp_lib, only: omp_get_max_threads, omp_get_num_threads, omp_get_thread_num, omp_set_num_threads
  implicit none (type, external)
  private
  public :: thread_count, set_thread_count, compiler_name, my_share, share_of

contains

  subroutine thread_count(count)
    !f2py threadsafe
    integer, intent(out) :: count  !< threads in a kernel [1]

    count = omp_get_max_threads()
  end subroutine thread_count

  subroutine set_thread_count(count)
    !f2py threadsafe
    integer, intent(in) :: count  !< threads in a kernel [1]

    call omp_set_num_threads(count)
  end subroutine set_thread_count

  subroutine compiler_name(codes)
    !f2py threadsafe
    integer, intent(out) :: codes(80)  !< the compiler's name and version, padded with blanks [ASCII]
    character(len=80) :: name
    integer :: i

    name = compiler_version()
    codes = [(iachar(name(i:i)), i=1, 80)]
  end subroutine compiler_name

  !> The calling thread's run of 1..n, as a static schedule would give it, so that a field's levels stay in one
  !> core's cache. It is empty (last < first) when there are more threads than items.
  subroutine my_share(n, first, last)
    integer, intent(in) :: n             !< items [1]
    integer, intent(out) :: first, last  !< [index]

    call share_of(omp_get_thread_num(), n, first, last)
  end subroutine my_share

  !> The same for any thread of the team.
  subroutine share_of(me, n, first, last)
    integer, intent(in) :: me, n         !< the thread, from 0, and items [1]
    integer, intent(out) :: first, last  !< [index]
    integer :: each, spare

    each = n/omp_get_num_threads()
    spare = mod(n, omp_get_num_threads())
    first = me*each + min(me, spare) + 1
    last = first + each - merge(0, 1, me < spare)
  end subroutine share_of
end module threads
