!> Transport of all scalars along one axis by the schemes of several passes: MPDATA and Bott's.
!>
!> The grid is cut into tiles that fit the cache. A tile is copied to one flat array, in which neighbours along
!> the axis are a stride apart, so each pass is a single vector loop that serves x, y and z. The density moves
!> as in `sixth_order`.
module sweeps
  use bott_scheme, only: bott_fluxes
  use layout, only: bott, halo, inv_width, metric_count, rho_slot, theta_slot, width
  use mpdata_scheme, only: mpdata_fluxes, upwind_gain
  use precision, only: nearly_all, wp
  use rows, only: allocate_rows, flushed
  implicit none (type, external)
  private
  public :: sweep_tiles

  integer, parameter :: tile_cells = 1024  !< the aim for a tile of whole rows
  integer, parameter :: tile_width = 128   !< of a tile that spans y or z
  integer, parameter :: buffers = 10

contains

  subroutine sweep_tiles(nx, ny, nz, mx, hy, ns, axis, n, metric, scheme, limited, theta_base, flux, scalars)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, ns         !< grid sizes, and scalars [1]
    integer, intent(in) :: axis, n                        !< 1, 2 or 3, and its number of cells [1]
    real(wp), intent(in) :: metric(-2:n+3, metric_count)  !< of that axis [Metric]
    integer, intent(in) :: scheme                         !< [Advection]
    logical, intent(in) :: limited                        !< whether the scheme's limiter is on
    real(wp), intent(in) :: theta_base(-2:n+3)            !< theta0 along the axis, less a constant [K]
    real(wp), intent(in) :: flux(-2:mx, 1-hy:ny+hy, -2:nz+3)            !< air through each face [kg m-2]
    real(wp), intent(inout) :: scalars(-2:mx, 1-hy:ny+hy, -2:nz+3, ns)  !< [Slot]
    real(wp), allocatable, target :: memory(:)
    real(wp), pointer, contiguous :: work(:, :)
    integer :: length, extent, span, pieces, piece, outer, a, b

    extent = merge(ny, nx, axis == 1)
    span = merge(max(tile_cells/(nx + 2*halo), 1), tile_width, axis == 1)
    pieces = (extent + span - 1)/span

    !$omp parallel private(memory, work, length, a, b)
    call allocate_rows(span*(n + 2*halo) + 1, buffers, memory, work)
    length = size(work, 1)
    !$omp do collapse(2) schedule(static)
    do outer = 1, merge(ny, nz, axis == 3)
      do piece = 1, pieces
        a = (piece - 1)*span + 1
        b = min(piece*span, extent)
        select case (axis)
        case (1)
          call sweep_tile(length, n, .true., metric, scheme, limited, theta_base, &
                          flux(:nx+halo, a:b, outer), scalars(:nx+halo, a:b, outer, :), work)
        case (2)
          call sweep_tile(length, n, .false., metric, scheme, limited, theta_base, &
                          flux(a:b, :, outer), scalars(a:b, :, outer, :), work)
        case default
          call sweep_tile(length, n, .false., metric, scheme, limited, theta_base, &
                          flux(a:b, outer, :), scalars(a:b, outer, :, :), work)
        end select
      end do
    end do
    !$omp end do nowait
    deallocate (memory)
    !$omp end parallel
  end subroutine sweep_tiles

  subroutine sweep_tile(length, n, along_rows, metric, scheme, limited, theta_base, flux, scalars, work)
    integer, intent(in) :: length, n, scheme              !< size of a buffer, cells along the axis [1], [Advection]
    logical, intent(in) :: along_rows, limited            !< whether the axis is the tile's first dimension
    real(wp), intent(in) :: metric(n+2*halo, metric_count), theta_base(n+2*halo)  !< [Metric], [K]
    real(wp), intent(in) :: flux(:, :)                    !< with the axis's halos [kg m-2]
    real(wp), intent(inout) :: scalars(:, :, :)           !< likewise [Slot]
    real(wp), intent(inout) :: work(length, buffers)      !< scratch [mixed]
    integer, parameter :: flow = 1, air = 2, inv_air = 3, room = 4, courant = 5, q = 6, extra = 7, spare = 8
    integer :: na, nb, s, edge_a, edge_b, slot, b, b0, b1, first, last

    na = size(flux, 1)
    nb = size(flux, 2)
    s = merge(1, na, along_rows)
    edge_a = merge(halo, 0, along_rows)
    edge_b = halo - edge_a
    call move_air(na, nb, n, along_rows, metric, flux, scalars(:, :, rho_slot), work(:, flow), work(:, air))
    call describe_flow(na*nb, s, work(:, flow), work(:, air), work(:, inv_air), work(:, room), work(:, courant))

    do slot = theta_slot, size(scalars, 3)
      ! Rows of clear air further than the stencil's reach from any cloud do not change.
      b0 = 1
      b1 = nb
      if (slot /= theta_slot .or. along_rows) call trim_empty_rows(scalars(:, :, slot), b0, b1)
      if (b0 > b1) cycle
      b0 = max(b0 - edge_b, 1 + edge_b)
      b1 = min(b1 + edge_b, nb - edge_b)
      do b = b0 - edge_b, b1 + edge_b
        call copy_row(na, scalars(:, b, slot), &
                      merge(theta_base(min(b, n + 2*halo)), 0.0_wp, slot == theta_slot), work((b-1)*na+1, q))
      end do

      first = (b0 - 1)*na + 1 + edge_a
      last = b1*na - edge_a + s
      if (scheme == bott) then
        call bott_fluxes(length, s, first, last, limited .and. slot /= theta_slot, work(:, flow), &
                         work(:, courant), work(:, room), work(:, q), work(:, spare), work(:, spare+1), &
                         work(:, extra))
      else
        call mpdata_fluxes(length, s, first, last, limited, work(:, flow), work(:, courant), work(:, inv_air), &
                           work(:, q), work(:, spare), work(:, spare+1), work(:, spare+2), work(:, extra))
      end if
      call apply_fluxes(length, s, first - 1, na, work(:, flow), work(:, inv_air), work(:, q), work(:, extra), &
                        scalars(1+edge_a:na-edge_a, b0:b1, slot))
    end do
  end subroutine sweep_tile

  pure subroutine copy_row(n, row, offset, copy)
    integer, intent(in) :: n                  !< [1]
    real(wp), intent(in) :: row(:), offset    !< [any]
    real(wp), intent(out) :: copy(n)          !< [any]

    copy = row + offset
  end subroutine copy_row

  !> Copy the tile's mass fluxes and masses, then step its density.
  pure subroutine move_air(na, nb, n, along_rows, metric, flux, rho, flow, air)
    integer, intent(in) :: na, nb, n                      !< the tile's shape, and cells along the axis [1]
    logical, intent(in) :: along_rows                     !< whether the axis is the first dimension
    real(wp), intent(in) :: metric(n+2*halo, metric_count)  !< [Metric]
    real(wp), intent(in) :: flux(:, :)                    !< [kg m-2]
    real(wp), intent(inout) :: rho(:, :)                  !< [kg m-3]
    real(wp), intent(out) :: flow(na, nb), air(na, nb)    !< [kg m-2]
    integer :: b

    do b = 1, nb
      flow(:, b) = flux(:, b)
      if (along_rows) then
        air(:, b) = rho(:, b)*metric(:, width)
        rho(4:n+3, b) = rho(4:n+3, b) + (flux(4:n+3, b) - flux(5:n+4, b))*metric(4:n+3, inv_width)
      else
        air(:, b) = rho(:, b)*metric(b, width)
        if (b > halo .and. b <= nb - halo) rho(:, b) = rho(:, b) + (flux(:, b) - flux(:, b+1))*metric(b, inv_width)
      end if
    end do
  end subroutine move_air

  !> What all scalars and schemes share.
  pure subroutine describe_flow(n, s, flow, air, inv_air, room, courant)
    integer, intent(in) :: n, s                !< cells, and stride [1]
    real(wp), intent(in) :: flow(n), air(n)    !< air that crosses the low face, and that is in the cell [kg m-2]
    real(wp), intent(inout) :: inv_air(n)      !< 1 / air in the cell afterwards [m2 kg-1]
    real(wp), intent(inout) :: room(n)         !< air that stays in the cell [kg m-2]
    real(wp), intent(inout) :: courant(n)      !< signed share of the upwind cell that crosses the face [1]
    real(wp) :: back, here, upwind, after, inverse
    integer :: p

    do p = 1 + s, n - s
      back = air(p-s)
      here = air(p)
      upwind = merge(back, here, flow(p) > 0)
      after = here + (flow(p) - flow(p+s))
      inverse = 1/(upwind*after)  ! one division serves both
      inv_air(p) = inverse*upwind
      room(p) = max(nearly_all*here - (max(flow(p+s), 0.0_wp) - min(flow(p), 0.0_wp)), 0.0_wp)
      courant(p) = flow(p)*(inverse*after)
    end do
  end subroutine describe_flow

  pure subroutine trim_empty_rows(field, first, last)
    real(wp), intent(in) :: field(:, :)     !< [any]
    integer, intent(inout) :: first, last   !< rows [index]

    do while (first <= last)
      if (count(abs(field(:, first)) <= 0) < size(field, 1)) exit
      first = first + 1
    end do
    do while (first < last)
      if (count(abs(field(:, last)) <= 0) < size(field, 1)) exit
      last = last - 1
    end do
  end subroutine trim_empty_rows

  pure subroutine apply_fluxes(n, s, before, na, flow, inv_air, q, extra, field)
    integer, intent(in) :: n, s, before, na    !< cells, stride, cells before field(1, 1), row length [1]
    real(wp), intent(in) :: flow(n), inv_air(n), q(n), extra(n)  !< as in the schemes [mixed]
    real(wp), intent(inout) :: field(:, :)     !< [any]
    real(wp) :: new
    integer :: a, b, p

    do b = 1, size(field, 2)
      do a = 1, size(field, 1)
        p = before + (b - 1)*na + a
        new = field(a, b) &
              + inv_air(p)*(upwind_gain(flow(p), flow(p+s), q(p-s), q(p), q(p+s)) + (extra(p) - extra(p+s)))
        field(a, b) = flushed(new)
      end do
    end do
  end subroutine apply_fluxes
end module sweeps
