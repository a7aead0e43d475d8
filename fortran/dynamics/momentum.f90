!> Advection and filtering of momentum over one leap (Carpenter et al. 1998, Eq. 3).
module momentum
  use layout, only: base_count, inv_gap, inv_width, metric_count, rho0, rho0_face, vector, width
  use precision, only: wp
  use prefetching, only: fetch_row
  use rows, only: covered
  implicit none (type, external)
  private
  public :: advect_momentum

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
    integer :: axis, k

    !$omp parallel do
    do k = 1, nz
      do axis = 1, 3
        call advect_level(nx, ny, nz, mx, hy, x, y, z, base, order, leap, damping/64, ambient(k-3:k+3, axis), &
                          axis, k, old(:, :, k-3:k+3, axis), now(:, :, :, axis), now(:, :, :, 1), now(:, :, :, 2), &
                          now(:, :, :, 3), next(:, :, k, axis))
      end do
    end do
  end subroutine advect_momentum

  !> The box method: flux form less the divergence term, which conserves momentum and its square.
  pure subroutine advect_level(nx, ny, nz, mx, hy, x, y, z, base, order, leap, weight, ambient, axis, k, old, &
                               a, u, v, w, next)
    integer, intent(in) :: nx, ny, nz, mx, hy, order, axis, k  !< sizes, order, component and level [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    real(wp), intent(in) :: leap, weight                       !< [s], and of the sixth difference [1]
    real(wp), intent(in) :: ambient(-3:3), old(-2:mx, 1-hy:ny+hy, -3:3)  !< the component, around the level [m s-1]
    real(wp), intent(in), dimension(-2:mx, 1-hy:ny+hy, -2:nz+3) :: a, u, v, w  !< component, wind [m s-1]
    real(wp), intent(inout) :: next(-2:mx, 1-hy:ny+hy)         !< [m s-1]
    real(wp) :: behind, here, lift(-1:1), across_y, steady, west, east, south, north, below, above, centre, change
    integer :: lane, i, j, s, di, dj, dk, across_x

    ! The component's box straddles its own cell and the one at (-di, -dj, -dk).
    s = min(hy, 1)
    di = merge(1, 0, axis == 1)
    dj = merge(s, 0, axis == 2)
    dk = merge(1, 0, axis == 3)
    across_x = merge(inv_gap, inv_width, axis == 1)
    here = base(k, rho0)*z(k, width)
    behind = base(k-dk, rho0)*z(k-dk, width)/here
    lift = base(k-1:k+1, rho0_face)/here
    here = leap/(1 + behind)/merge(2, 12, order == 2)
    steady = sixth(2*ambient(0), ambient(-1) + ambient(1), ambient(-2) + ambient(2), ambient(-3) + ambient(3))

    do j = 1, ny
      across_y = y(j, merge(inv_gap, inv_width, axis == 2))
      call fetch_row(mx, old(1, j+hy, merge(3, 0, weight > 0)))
      call fetch_row(mx, a(1, j+hy, k+order/2))
      call fetch_row(mx, next(1, j+hy))
      if (weight > 0) call filter_row(nx, ny, mx, hy, j, weight, steady, old, next(1, j))
      do lane = 0, nx - 1, vector
        !$omp simd private(west, east, south, north, below, above, centre, change)
        do i = lane + 1, lane + vector
          ! The flow through the six sides of the box
          west = behind*u(i-di, j-dj, k-dk) + u(i, j, k)
          east = behind*u(i+1-di, j-dj, k-dk) + u(i+1, j, k)
          south = behind*v(i-di, j-dj, k-dk) + v(i, j, k)
          north = behind*v(i-di, j+s-dj, k-dk) + v(i, j+s, k)
          below = lift(-dk)*w(i-di, j-dj, k-dk) + lift(0)*w(i, j, k)
          above = lift(1-dk)*w(i-di, j-dj, k+1-dk) + lift(1)*w(i, j, k+1)
          centre = a(i, j, k)
          if (order == 2) then
            change = (x(i, across_x)*second(west, east, a(i-1, j, k), centre, a(i+1, j, k)) &
                      + across_y*second(south, north, a(i, j-s, k), centre, a(i, j+s, k))) &
                     + second(below, above, a(i, j, k-1), centre, a(i, j, k+1))
          else
            change = (fourth(west, east, a(i-2, j, k), a(i-1, j, k), centre, a(i+1, j, k), a(i+2, j, k)) &
                      *x(i, across_x) &
                      + fourth(south, north, a(i, j-2*s, k), a(i, j-s, k), centre, a(i, j+s, k), a(i, j+2*s, k)) &
                      *across_y) &
                     + fourth(below, above, a(i, j, k-2), a(i, j, k-1), centre, a(i, j, k+1), a(i, j, k+2))
          end if
          if (weight > 0) then
            next(i, j) = next(i, j) + here*change
          else
            next(i, j) = old(i, j, 0) + here*change
          end if
        end do
      end do
    end do
  end subroutine advect_level

  pure subroutine filter_row(nx, ny, mx, hy, j, weight, steady, a, filtered)
    integer, intent(in) :: nx, ny, mx, hy, j            !< grid sizes, and the row [1]
    real(wp), intent(in) :: weight, steady              !< of the sixth difference [1]; the base state's [m s-1]
    real(wp), intent(in) :: a(-2:mx, 1-hy:ny+hy, -3:3)  !< one component, around the level [m s-1]
    real(wp), intent(out) :: filtered(covered(nx))      !< [m s-1]
    real(wp) :: ring1, ring2, ring3
    integer :: lane, i, s

    s = min(hy, 1)
    do lane = 0, nx - 1, vector
      !$omp simd private(ring1, ring2, ring3)
      do i = lane + 1, lane + vector
        ring1 = ((a(i-1, j, 0) + a(i+1, j, 0)) + (a(i, j-s, 0) + a(i, j+s, 0))) + (a(i, j, -1) + a(i, j, 1))
        ring2 = ((a(i-2, j, 0) + a(i+2, j, 0)) + (a(i, j-2*s, 0) + a(i, j+2*s, 0))) + (a(i, j, -2) + a(i, j, 2))
        ring3 = ((a(i-3, j, 0) + a(i+3, j, 0)) + (a(i, j-3*s, 0) + a(i, j+3*s, 0))) + (a(i, j, -3) + a(i, j, 3))
        filtered(i) = a(i, j, 0) + weight*(sixth(6*a(i, j, 0), ring1, ring2, ring3) - steady)
      end do
    end do
  end subroutine filter_row

  !> The sixth difference, from sums over the neighbours one, two and three cells away.
  elemental real(wp) function sixth(uniform, ring1, ring2, ring3)
    real(wp), intent(in) :: uniform, ring1, ring2, ring3  !< the first is their sum in a uniform field [m s-1]

    sixth = 15*(ring1 - uniform) - 6*(ring2 - uniform) + (ring3 - uniform)
  end function sixth

  !> Twice the change by advection along one axis, with linear values on the sides.
  elemental real(wp) function second(low, high, back, centre, ahead)
    real(wp), intent(in) :: low, high             !< flows through the sides [any]
    real(wp), intent(in) :: back, centre, ahead   !< [m s-1]

    second = low*(back - centre) - high*(ahead - centre)
  end function second

  !> Twelve times the same, with cubic values on the sides.
  elemental real(wp) function fourth(low, high, back2, back, centre, ahead, ahead2)
    real(wp), intent(in) :: low, high                            !< flows through the sides [any]
    real(wp), intent(in) :: back2, back, centre, ahead, ahead2   !< [m s-1]

    fourth = low*((7*back - 5*centre) - (back2 + ahead)) - high*((7*ahead - 5*centre) - (ahead2 + back))
  end function fourth
end module momentum
