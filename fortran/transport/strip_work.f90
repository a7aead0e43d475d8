!> Crowley's scheme or the filter on the strips of one layer, in one thread's packed arrays.
!>
!> Both need only a scalar's steps from cell to cell, and skip the part of a strip where it is zero.
module strip_work
  use crowley_scheme, only: crowley_fluxes, weigh_flow, weight_count
  use layout, only: halo, inside, inv_width, metric_count, rho_slot, theta_slot, vector, width
  use precision, only: wp
  use prefetching, only: fetch_ahead
  use rows, only: allocate_rows
  use scalar_filter, only: fifth_difference, filter_fluxes, weigh_filter
  use sharing, only: heading
  use strips, only: cut, cut_along, gather, move_air, pack_air, pack_steps, strip_length, strip_start, trim_empty
  implicit none (type, external)
  private
  public :: workspace, prepare, work_strips

  !> The columns of the pool of packed arrays. The weights take several.
  integer, parameter :: widths = 1, inv_widths = 2, real_cells = 3, air = 4, inv_air = 5, steps = 6, from_low = 7, &
                        to_high = 8, weighing = 9

  !> What one thread needs to work along one axis.
  type :: workspace
    integer :: axis
    type(cut) :: along
    real(wp), allocatable :: memory(:), rise(:, :), steady(:, :)
    real(wp), pointer, contiguous :: pool(:, :) => null()
  end type workspace

contains

  !> Where vector v of a strip starts in the pool.
  pure integer function packed(v)
    integer, intent(in) :: v  !< [index]

    packed = vector*(v + 1) + 1
  end function packed

  subroutine prepare(nx, ny, nz, mx, hy, x, y, z, ns, axis, carrying, ambient, work)
    integer, intent(in) :: nx, ny, nz, mx, hy, ns, axis  !< grid sizes, scalars, and 1, 2 or 3 [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count), z(-2:nz+3, metric_count)  !< [Metric]
    logical, intent(in) :: carrying               !< whether for advection, and not the filter
    real(wp), intent(in) :: ambient(-2:nz+3, ns)  !< the profiles that count along z [Slot]
    type(workspace), target, intent(out) :: work  !< [mixed]
    integer :: n

    work%axis = axis
    work%along = cut_along(nx, ny, nz, mx, hy, axis)
    n = work%along%length
    call allocate_rows(vector*(n + 6), weighing + weight_count - 1, work%memory, work%pool)
    work%pool = 0
    allocate (work%rise(-1:n+3, ns), work%steady(n+1, ns), source=0.0_wp)
    select case (axis)
    case (1)
      call repeat_row(x(:, width), widths)
      call repeat_row(x(:, inv_width)*x(:, inside), inv_widths)
      call repeat_row(x(:, inside), real_cells)
    case (2)
      call spread_metrics(y)
    case default
      call spread_metrics(z)
      work%rise = ambient(-1:, :) - ambient(:nz+2, :)
      work%steady = fifth_difference(work%rise(:nz-1, :), work%rise(0:nz, :), work%rise(1:nz+1, :), &
                                     work%rise(2:nz+2, :), work%rise(3:, :))
      if (.not. carrying) work%rise = 0
    end select

  contains

    subroutine repeat_row(values, column)
      real(wp), intent(in) :: values(0:)  !< along a row, from the start of its halo [any]
      integer, intent(in) :: column       !< [index]
      integer :: p

      work%pool(:, column) = [(values(modulo(p - packed(1) + halo, size(values))), p=1, size(work%pool, 1))]
    end subroutine repeat_row

    subroutine spread_metrics(metric)
      real(wp), intent(in) :: metric(-2:, :)  !< [Metric]
      integer :: v

      do v = 0, n + 1
        work%pool(packed(v):packed(v+1)-1, widths) = metric(v, width)
        work%pool(packed(v):packed(v+1)-1, inv_widths) = metric(v, inv_width)
      end do
      work%pool(:, real_cells) = 1
    end subroutine spread_metrics
  end subroutine prepare

  !> Some strips of one layer.
  subroutine work_strips(work, layer, from, to, nx, mx, x, cells, ns, limited, damping, q, flux)
    type(workspace), intent(inout) :: work         !< [mixed]
    integer, intent(in) :: layer, from, to         !< [index]
    integer, intent(in) :: nx, mx, cells, ns       !< grid sizes, cells in a field, scalars [1]
    real(wp), intent(in) :: x(-2:mx, metric_count)  !< [Metric]
    logical, intent(in) :: limited                 !< whether nothing crosses a face without a step
    real(wp), intent(in) :: damping                !< of the filter [1]
    real(wp), intent(inout) :: q(cells, ns)        !< [Slot]
    real(wp), intent(in), optional :: flux(cells)  !< to advect with; without it, filter [kg m-2]
    real(wp), pointer, contiguous :: pool(:, :)
    type(cut) :: along
    integer :: piece, at, n, m, first, last, s, reach, ahead

    pool => work%pool
    along = work%along
    s = along%shift
    reach = merge(1, halo, work%axis == 1)  ! of the stencil, in vectors
    do piece = from, to
      at = strip_start(along, piece, layer)
      n = strip_length(along, piece)
      ahead = strip_start(along, 1, layer + heading())
      if (piece < along%pieces) ahead = strip_start(along, piece + 1, layer)
      if (along%layers == 1) ahead = at
      call fetch_ahead(n, along%stride, q(ahead, rho_slot))
      call weigh(piece)
      if (present(flux)) call fetch_ahead(n, along%stride, flux(ahead))
      do m = theta_slot, ns
        call fetch_ahead(n, along%stride, q(ahead, m))
        first = 1
        last = n
        if (m > theta_slot) then  ! theta has its base state even where it is zero
          call trim_empty(along%stride, 1 - reach, n + reach, q(placed(1-reach), m), first, last)
          if (first > last) cycle
          first = max(first - merge(1, reach, limited), 1)
          last = min(last + merge(1, reach, limited), n)
        end if
        if (first <= last) call move_scalar(m, first, last - first + 1)
      end do
    end do

  contains

    !> Where vector v of the strip starts in a field.
    pure integer function placed(v)
      integer, intent(in) :: v  !< [index]

      placed = at + (v - 1)*along%stride
    end function placed

    !> What all scalars share.
    subroutine weigh(piece)
      integer, intent(in) :: piece  !< [index]
      integer :: v

      call pack_air(n + 2, along%stride, q(placed(0), rho_slot), pool(packed(0):, widths), pool(packed(0):, air))
      if (present(flux)) then  ! across rows it keeps the padding as it is, by being zero there
        call weigh_flow(n + 1, along%stride, limited, flux(at-along%neighbour), flux(at), flux(at+along%neighbour), &
                        pool(packed(1)-s:, air), pool(packed(1):, air), pool(packed(1):, real_cells), &
                        pool(:, weighing:), pool(packed(1):, inv_air))
        call move_air(n, along%stride, pool(packed(1):, inv_widths), flux(at), flux(at+along%neighbour), &
                      q(at, rho_slot))
      else
        do v = 1, merge(n, 0, work%axis > 1 .and. mod(nx, vector) > 0 .and. (piece == 1 .or. piece == along%pieces))
          pool(packed(v):packed(v+1)-1, real_cells) = x(vector*(piece-1)+1:vector*piece, inside)
        end do
        call weigh_filter(n + 1, damping, pool(packed(1)-s:, air), pool(packed(1):, air), &
                          pool(packed(1):, real_cells), pool(:, weighing), pool(packed(1):, inv_air))
      end if
    end subroutine weigh

    subroutine move_scalar(m, first, count)
      integer, intent(in) :: m, first, count  !< the scalar, and its vectors [index]
      real(wp), pointer, contiguous :: weights(:)
      integer :: p, v

      v = first - min(reach, 2)
      call pack_steps(count + min(reach, 2) + reach, along%stride, q(placed(v)-along%neighbour, m), q(placed(v), m), &
                      work%rise(v, m), pool(packed(v):, steps))
      p = packed(first)
      weights(0:size(pool, 1)*weight_count-1) => pool(:, weighing:)
      if (present(flux)) then
        call crowley_fluxes(count + 1, s, limited, weights(vector*weight_count*(first-1):), pool(p-2*s:, steps), &
                            pool(p:, from_low), pool(p:, to_high))
      else
        call filter_fluxes(count + 1, s, work%steady(first, m), weights(vector*(first-1):), pool(p-2*s:, steps), &
                           pool(p:, to_high))
      end if
      call gather(count, along%stride, pool(p:, inv_air), pool(p:, to_high), &
                  pool(p+s:, merge(from_low, to_high, present(flux))), q(placed(first), m))
    end subroutine move_scalar
  end subroutine work_strips
end module strip_work
