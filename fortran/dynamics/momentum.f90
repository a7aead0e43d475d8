!> Advection and filtering of momentum over one leap (Carpenter et al. 1998, Eq. 3).
module momentum
  use layout, only: base_count, face_inside, inv_gap, inv_width, metric_count, rho0, rho0_face, vector, width
  use precision, only: wp
  use rows, only: covered
  use sharing, only: queue, shared_out, take_next
  implicit none (type, external)
  private
  public :: advect_momentum

  integer, parameter :: slab = 2     !< levels that are worked together, so that they share their neighbours
  integer, parameter :: patch = 512  !< cells of a level that are worked together, within the fastest cache

contains

  !> Start the forecast: next = old + leap (advection of now) + the sixth-order filter of old.
  subroutine advect_momentum(nx, ny, nz, mx, hy, x, y, z, base, order, leap, damping, ambient, old, now, next)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy         !< grid sizes [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    integer, intent(in) :: order                      !< of advection, 2 or 4 [1]
    real(wp), intent(in) :: leap                      !< from old to next [s]
    real(wp), intent(in) :: damping                   !< share of a two-cell wave that is removed [1]
    real(wp), intent(in) :: ambient(-2:nz+3, 3)       !< the base state's wind, which is not filtered [m s-1]
    real(wp), intent(in), dimension(-2:mx, 1-hy:ny+hy, -2:nz+3, 3) :: old, now  !< wind [m s-1]
    real(wp), intent(inout) :: next(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)              !< wind [m s-1]
    type(queue) :: slabs
    integer :: axis, rows, j, k, n

    rows = max(patch/nx, 1)
    slabs = shared_out((nz + slab - 1)/slab, nx*ny*slab)
    !$omp parallel private(n)
    do while (take_next(slabs, n))
      do j = 1, ny, rows
        do k = slab*(n - 1) + 1, min(slab*n, nz)
          do axis = 1, 3
            call advect_patch(nx, ny, nz, mx, hy, x, y, z, base, order, leap, damping/64, ambient(k-3:k+3, axis), &
                              axis, j, min(rows, ny - j + 1), k, size(now)/3, old(:, :, :, axis), now, &
                              next(:, :, :, axis))
          end do
        end do
      end do
    end do
    !$omp end parallel
  end subroutine advect_momentum

  !> The box method: flux form less the divergence term, which conserves momentum and its square.
  pure subroutine advect_patch(nx, ny, nz, mx, hy, x, y, z, base, order, leap, weight, ambient, axis, j, rows, k, &
                               cells, old, now, next)
    integer, intent(in) :: nx, ny, nz, mx, hy, order, axis  !< grid sizes, order, and component [1]
    integer, intent(in) :: j, rows, k, cells                !< the first row, rows, level, and cells in a field [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    real(wp), intent(in) :: leap, weight           !< [s], and of the sixth difference [1]
    real(wp), intent(in) :: ambient(-3:3)          !< the component's base state, around the level [m s-1]
    real(wp), intent(in) :: old(cells), now(cells, 3)  !< the component, and the whole wind [m s-1]
    real(wp), intent(inout) :: next(cells)         !< [m s-1]
    real(wp) :: here, behind, scale, steady, across(rows), sideways(4), upward(4)
    integer :: row, strides(3), at, dk

    row = mx + 3
    strides = [1, min(hy, 1)*row, row*(ny + 2*hy)]
    at = 4 + (j - 1 + hy)*row + (k + 2)*strides(3)
    ! The component's box straddles its own cell and the one behind it along its axis.
    dk = merge(1, 0, axis == 3)
    here = base(k, rho0)*z(k, width)
    behind = base(k-dk, rho0)*z(k-dk, width)/here
    sideways = [behind, 1.0_wp, behind, 1.0_wp]
    upward = base([k - dk, k, k + 1 - dk, k + 1], rho0_face)/here
    scale = leap/(1 + behind)/merge(2, 12, order == 2)
    steady = sixth(2*ambient(0), ambient(-1) + ambient(1), ambient(-2) + ambient(2), ambient(-3) + ambient(3))

    call filter_rows(nx, rows, row, cells, at, strides, weight, steady, old, next)
    across = scale
    call carry(nx, rows, row, cells, at, 1, strides(axis), order, sideways, across, &
               x(1, merge(inv_gap, inv_width, axis == 1)), now(:, 1), now(:, axis), next)
    call carry(nx, rows, row, cells, at, strides(3), strides(axis), order, upward, across, x(1, face_inside), &
               now(:, 3), now(:, axis), next)
    across = scale*y(j:j+rows-1, merge(inv_gap, inv_width, axis == 2))
    if (hy > 0) call carry(nx, rows, row, cells, at, row, strides(axis), order, sideways, across, x(1, face_inside), &
                           now(:, 2), now(:, axis), next)
  end subroutine advect_patch

  !> Add the change by advection along one axis. Here and below, fields are flat and the patch starts `at`.
  pure subroutine carry(nx, rows, row, cells, at, s, back, order, weights, of_row, of_column, flow, a, next)
    integer, intent(in) :: nx, rows, row, cells, at, order  !< the patch's size, a row's, a field's [1]
    integer, intent(in) :: s, back                   !< strides: along the axis, and to the cell behind [1]
    real(wp), intent(in) :: weights(4)               !< of that cell and this, in the low side and the high [any]
    real(wp), intent(in) :: of_row(rows), of_column(covered(nx))  !< factors of the change [mixed]
    real(wp), intent(in) :: flow(cells), a(cells)    !< the wind along the axis, and the component [m s-1]
    real(wp), intent(inout) :: next(cells)           !< [m s-1]
    real(wp) :: low, high, change
    integer :: lane, i, j, p

    do j = 1, rows
      do lane = 0, nx - 1, vector
        !$omp simd private(p, low, high, change)
        do i = lane + 1, lane + vector
          p = at + (j - 1)*row + i - 1
          low = weights(1)*flow(p-back) + weights(2)*flow(p)
          high = weights(3)*flow(p+s-back) + weights(4)*flow(p+s)
          if (order == 2) then
            change = second(low, high, a(p-s), a(p), a(p+s))
          else
            change = fourth(low, high, a(p-2*s), a(p-s), a(p), a(p+s), a(p+2*s))
          end if
          next(p) = next(p) + (of_row(j)*of_column(i))*change
        end do
      end do
    end do
  end subroutine carry

  pure subroutine filter_rows(nx, rows, row, cells, at, strides, weight, steady, a, filtered)
    integer, intent(in) :: nx, rows, row, cells, at  !< the patch's size, a row's, a field's [1]
    integer, intent(in) :: strides(3)                !< along each axis [1]
    real(wp), intent(in) :: weight, steady           !< of the sixth difference [1]; the base state's [m s-1]
    real(wp), intent(in) :: a(cells)                 !< one component [m s-1]
    real(wp), intent(inout) :: filtered(cells)       !< [m s-1]
    real(wp) :: ring1, ring2, ring3
    integer :: lane, p, j, s, t

    s = strides(2)
    t = strides(3)
    do j = 0, rows - 1
      do lane = at + j*row, at + j*row + nx - 1, vector
        !$omp simd private(ring1, ring2, ring3)
        do p = lane, lane + vector - 1
          filtered(p) = a(p)
          if (weight > 0) then
            ring1 = ((a(p-1) + a(p+1)) + (a(p-s) + a(p+s))) + (a(p-t) + a(p+t))
            ring2 = ((a(p-2) + a(p+2)) + (a(p-2*s) + a(p+2*s))) + (a(p-2*t) + a(p+2*t))
            ring3 = ((a(p-3) + a(p+3)) + (a(p-3*s) + a(p+3*s))) + (a(p-3*t) + a(p+3*t))
            filtered(p) = a(p) + weight*(sixth(6*a(p), ring1, ring2, ring3) - steady)
          end if
        end do
      end do
    end do
  end subroutine filter_rows

  !> The sixth difference, from sums over the neighbours one, two and three cells away.
  elemental real(wp) function sixth(uniform, ring1, ring2, ring3)
    real(wp), intent(in) :: uniform, ring1, ring2, ring3  !< the first is their sum in a uniform field [m s-1]

    sixth = 15*(ring1 - uniform) - 6*(ring2 - uniform) + (ring3 - uniform)
  end function sixth

  !> Twice the change by advection along one axis, with linear values on the sides.
  elemental real(wp) function second(low, high, back, centre, ahead)
    real(wp), intent(in) :: low, high             !< flows through the sides [any]
    real(wp), intent(in) :: back, centre, ahead   !< [m s-1]

    second = high*(centre - ahead) - low*(centre - back)
  end function second

  !> Twelve times the same, with cubic values on the sides.
  elemental real(wp) function fourth(low, high, back2, back, centre, ahead, ahead2)
    real(wp), intent(in) :: low, high                            !< flows through the sides [any]
    real(wp), intent(in) :: back2, back, centre, ahead, ahead2   !< [m s-1]

    fourth = low*((7*back - 5*centre) - (back2 + ahead)) - high*((7*ahead - 5*centre) - (ahead2 + back))
  end function fourth
end module momentum
