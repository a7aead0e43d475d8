!> Work that threads share out as they go.
!>
!> Two threads start from opposite ends of their run of items, and stop where they meet. So neither waits when the
!> other has more cloud or a slower core, and each finds most of its levels still in its own cache.
!>
!>   levels = shared_out(nz, nx*ny)
!>   !$omp parallel private(k)
!>   do while (take_next(levels, k))
module sharing
  use omp_lib, only: omp_get_max_threads, omp_get_num_threads, omp_get_thread_num
  use threads, only: share_of
  implicit none (type, external)
  private
  public :: queue, shared_out, take_next, heading

  type :: walker
    integer :: item = 0       !< the last that it took, or 0
    integer :: left = 0       !< items that it has claimed but not yet taken
    integer :: spent = 0      !< the pair's claims in earlier rounds
    integer :: claims = 0     !< of the pair, kept by its first thread
    integer :: apart(28) = 0  !< so that no two share a cache line
  end type walker

  type :: queue
    private
    integer :: items, grain
    type(walker), allocatable :: walkers(:)
  end type queue

  integer, parameter :: least_claim = 2048  !< cells: for fewer, asking the other thread would cost too much

contains

  type(queue) function shared_out(items, cells) result(work)
    integer, intent(in) :: items, cells  !< levels or rows, and the cells in each [1]

    work%items = items
    work%grain = min((least_claim + cells - 1)/cells, (items - 1)/omp_get_max_threads() + 1)
    allocate (work%walkers(0:omp_get_max_threads()-1))
  end function shared_out

  !> The step from each of the calling thread's items to its next: 1 or -1.
  integer function heading()
    heading = 1 - 2*mod(omp_get_thread_num(), 2)
  end function heading

  !> False when the thread has had its last. After a barrier, the same queue hands out every item again.
  logical function take_next(work, item)
    type(queue), intent(inout) :: work  !< shared by all threads [1]
    integer, intent(out) :: item        !< [index]
    integer :: me, lead, partner, first, last, ignored, claim

    me = omp_get_thread_num()
    associate (own => work%walkers(me))
      own%item = own%item + merge(heading(), 0, own%item > 0)
      if (own%left == 0) then
        lead = me - mod(me, 2)
        partner = min(lead + 1, omp_get_num_threads() - 1)
        call share_of(lead, work%items, first, ignored)
        call share_of(partner, work%items, ignored, last)
        if (own%item == 0) own%item = merge(first, last, me == lead)
        !$omp atomic capture
        claim = work%walkers(lead)%claims
        work%walkers(lead)%claims = work%walkers(lead)%claims + 1
        !$omp end atomic
        own%left = max(min(work%grain, last - first + 1 - (claim - own%spent)*work%grain), 0)
        ! Each thread ends a round with one claim that gets nothing.
        if (own%left == 0) own%spent = own%spent + (last - first + work%grain)/work%grain + (partner - lead + 1)
      end if
      take_next = own%left > 0
      own%left = max(own%left - 1, 0)
      own%item = merge(own%item, 0, take_next)
      item = own%item
    end associate
  end function take_next
end module sharing
