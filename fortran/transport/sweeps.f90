!> Advection and the filter, applied in place to all scalars along one axis.
!>
!> The density moves with the same mass fluxes (Easter 1993), so a uniform scalar stays uniform and every
!> scalar's mass is conserved, however the flow diverges along the axis.
module sweeps
  use cut_faces, only: cut_cells
  use halos, only: fill_ends, fill_level, transfer_list, transfers
  use layout, only: base_count, counting, halo, metric_count, monotone, qc_slot
  use precision, only: wp
  use rows, only: is_zero
  use sharing, only: queue, shared_out, take_next
  use strip_space, only: prepare, workspace
  use strip_work, only: work_strips
  use strips, only: add_rows, cut, cut_along
  implicit none (type, external)
  private
  public :: sweep_scalars, sweep_level_pairs, filter_scalars

contains

  subroutine sweep_scalars(nx, ny, nz, mx, hy, x, y, z, base, top, openings, ns, axis, scheme, limiters, ambient, &
                           flux, scalars, part, parts)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, ns, axis  !< grid sizes, scalars, and 1, 2 or 3 [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count), z(-2:nz+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: base(-2:nz+3, base_count)    !< [Base]
    integer, intent(in) :: top                           !< the highest level that the ground reaches, or 0 [index]
    real(wp), intent(in) :: openings(-2:mx, 1-hy:ny+hy, -2:top+3, 3)  !< see `cut_faces` [1]
    integer, intent(in) :: scheme, limiters(ns)          !< [Advection], and for each scalar [Limiter]
    real(wp), intent(in) :: ambient(-2:nz+3, ns)         !< the profile that each scalar leaves out [Slot]
    real(wp), intent(in) :: flux(-2:mx, 1-hy:ny+hy, -2:nz+3)            !< air through each face [kg m-2]
    real(wp), intent(inout) :: scalars(-2:mx, 1-hy:ny+hy, -2:nz+3, ns)  !< [Slot]
    integer, intent(in) :: part, parts                   !< which of so many even shares of the layers to sweep [1]
    type(queue) :: layers
    integer :: skipped

    call share_layers(nx, ny, nz, mx, hy, axis, part, parts, layers, skipped)
    !$omp parallel
    call pass(nx, ny, nz, mx, hy, x, y, z, base, top, openings, size(flux), ns, axis, layers, skipped, scheme, &
              limiters, 0.0_wp, ambient, scalars, flux)
    !$omp end parallel
  end subroutine sweep_scalars

  subroutine filter_scalars(nx, ny, nz, mx, hy, x, y, z, base, top, openings, ns, axis, limiters, ambient, scalars, &
                            damping)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, ns, axis  !< grid sizes, scalars, and 1, 2 or 3 [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count), z(-2:nz+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: base(-2:nz+3, base_count)    !< [Base]
    integer, intent(in) :: top                           !< the highest level that the ground reaches, or 0 [index]
    real(wp), intent(in) :: openings(-2:mx, 1-hy:ny+hy, -2:top+3, 3)  !< see `cut_faces` [1]
    integer, intent(in) :: limiters(ns)                  !< of which only `counting` matters [Limiter]
    real(wp), intent(in) :: ambient(-2:nz+3, ns)         !< the base state, which is not filtered [Slot]
    real(wp), intent(inout) :: scalars(-2:mx, 1-hy:ny+hy, -2:nz+3, ns)  !< [Slot]
    real(wp), intent(in) :: damping                      !< share of a two-cell wave that is removed [1]
    type(queue) :: layers
    integer :: skipped

    call share_layers(nx, ny, nz, mx, hy, axis, 1, 1, layers, skipped)
    !$omp parallel
    call pass(nx, ny, nz, mx, hy, x, y, z, base, top, openings, size(scalars)/ns, ns, axis, layers, skipped, 0, &
              merge(counting, monotone, limiters == counting), damping, ambient, scalars)
    !$omp end parallel
  end subroutine filter_scalars

  !> The sweeps along x and y of a 3-D grid with whole rows, with their halos, while each level is in the cache.
  subroutine sweep_level_pairs(nx, ny, nz, mx, hy, x, y, z, base, top, openings, ns, first, scheme, limiters, rules, &
                               ambient, flux, scalars, deep)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, ns, first  !< grid sizes, scalars, and the first axis [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count), z(-2:nz+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: base(-2:nz+3, base_count)    !< [Base]
    integer, intent(in) :: top                           !< the highest level that the ground reaches, or 0 [index]
    real(wp), intent(in) :: openings(-2:mx, 1-hy:ny+hy, -2:top+3, 3)  !< see `cut_faces` [1]
    integer, intent(in) :: scheme, limiters(ns)          !< [Advection], and for each scalar [Limiter]
    integer, intent(in) :: rules(2, 2)                   !< for the low and high side of x and y [Rule]
    real(wp), intent(in) :: ambient(-2:nz+3, ns)         !< what `fixed` sides hold [Slot]
    real(wp), intent(in) :: flux(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)         !< air through each face [kg m-2]
    real(wp), intent(inout) :: scalars(-2:mx, 1-hy:ny+hy, -2:nz+3, ns)  !< [Slot]
    integer, intent(in) :: deep(2)                       !< 1 to sweep the south or north halo along x too [1]
    type(transfer_list) :: lists(2, 2)
    type(queue) :: levels

    lists(1, 1) = transfers(nx, halo, rules(:, 1), .false.)
    lists(2, 2) = transfers(ny, halo, rules(:, 2), .false.)
    levels = shared_out(nz, nx*ny)
    !$omp parallel
    call sweep_levels()
    !$omp end parallel

  contains

    subroutine sweep_levels()
      type(workspace), target :: work(2)
      logical :: absent(ns)
      integer :: k, axis, m

      do axis = 1, 2
        call prepare(nx, ny, nz, mx, hy, x, y, z, base, ns, axis, .true., ambient, work(axis))
      end do
      call add_rows(work(1)%along, mx + 3, halo*deep(1), halo*deep(2))
      do while (take_next(levels, k))
        absent = .false.
        do m = qc_slot + 1, ns - 1  ! Most levels lack some kind of rain or ice, and its number then needs no halos.
          if (limiters(m+1) == counting) absent(m:m+1) = is_zero(size(flux(:, :, k, 1)), scalars(:, :, k, m))
        end do
        do axis = first, 3 - first, 3 - 2*first
          do m = 1, ns
            if (absent(m)) cycle
            if (axis == 1 .and. any(deep == 1)) then
              call fill_ends(mx, ny + 2*hy, lists(1, 1), ambient(k, m), scalars(:, :, k, m))
            else
              call fill_level(ny, mx, hy, lists(1, axis), lists(2, axis), ambient(k, m), scalars(:, :, k, m))
            end if
          end do
          call work_strips(work(axis), k, 1, work(axis)%along%pieces, nx, mx, x, cut_cells(ny, mx, hy, top), &
                           openings(:, :, :, axis), size(flux)/3, ns, scheme, limiters, &
                           absent, 0.0_wp, scalars, flux(:, :, :, axis))
        end do
      end do
    end subroutine sweep_levels
  end subroutine sweep_level_pairs

  !> In 2-D there is one layer, so its strips are shared out instead.
  subroutine share_layers(nx, ny, nz, mx, hy, axis, part, parts, layers, skipped)
    integer, intent(in) :: nx, ny, nz, mx, hy, axis  !< grid sizes, and 1, 2 or 3 [1]
    integer, intent(in) :: part, parts               !< as for `sweep_scalars` [1]
    type(queue), intent(out) :: layers               !< [1]
    integer, intent(out) :: skipped                  !< the items before the queue's first [1]
    type(cut) :: along
    integer :: items

    along = cut_along(nx, ny, nz, mx, hy, axis)
    items = merge(along%layers, along%pieces, hy > 0)
    skipped = (part - 1)*items/parts
    layers = shared_out(part*items/parts - skipped, max(nx*ny*nz/items, 1))
  end subroutine share_layers

  !> Advect with `flux`, or without it filter by `damping`. Every thread must call it.
  subroutine pass(nx, ny, nz, mx, hy, x, y, z, base, top, openings, cells, ns, axis, layers, skipped, scheme, &
                  limiters, damping, ambient, q, flux)
    integer, intent(in) :: nx, ny, nz, mx, hy, cells, ns, axis  !< grid sizes, cells in a field, scalars, axis [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count), z(-2:nz+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: base(-2:nz+3, base_count)    !< [Base]
    integer, intent(in) :: top                           !< the highest level that the ground reaches, or 0 [index]
    real(wp), intent(in) :: openings(-2:mx, 1-hy:ny+hy, -2:top+3, 3)  !< see `cut_faces` [1]
    type(queue), intent(inout) :: layers                   !< from `share_layers` [1]
    integer, intent(in) :: skipped                         !< likewise [1]
    integer, intent(in) :: scheme, limiters(ns)            !< [Advection], and for each scalar [Limiter]
    real(wp), intent(in) :: damping, ambient(-2:nz+3, ns)  !< [1], [Slot]
    real(wp), intent(inout) :: q(cells, ns)                !< [Slot]
    real(wp), intent(in), optional :: flux(cells)          !< [kg m-2]
    type(workspace), target :: work
    integer :: item

    call prepare(nx, ny, nz, mx, hy, x, y, z, base, ns, axis, present(flux), ambient, work)
    do while (take_next(layers, item))
      item = item + skipped
      call work_strips(work, merge(item, 1, hy > 0), merge(1, item, hy > 0), merge(work%along%pieces, item, hy > 0), &
                       nx, mx, x, cut_cells(ny, mx, hy, top), openings(:, :, :, axis), cells, ns, scheme, limiters, &
                       spread(.false., 1, ns), damping, q, flux)
    end do
  end subroutine pass
end module sweeps
