!> Vertical mixing in thin cells, where it is too fast for an explicit step.
!>
!> Only the excess of a diffusivity over what that step can bear is implicit. With D its operator, a change c to the
!> field f solves (1 - dt D) c = dt D f in each column, so columns without an excess keep every bit.
module implicit_mixing
  use layout, only: base_count, inside, inv_gap, inv_width, metric_count, rho0, rho0_face, rho_slot, theta0, &
                    theta_slot, vector
  use precision, only: wp
  use rows, only: covered
  implicit none (type, external)
  private
  public :: mix_excess, damp_excess

contains

  !> Backward Euler for what `mix_scalars` has left out. It is monotone, and conserves each scalar.
  subroutine mix_excess(nx, ny, nz, mx, hy, x, z, base, n, ns, shares, kh, scalars, bearable, dt)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, n, ns  !< grid sizes, the levels that may take part, and scalars [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), z(-2:nz+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: base(-2:nz+3, base_count)  !< [Base]
    real(wp), intent(in) :: shares(theta_slot:ns)      !< of kh, for each scalar [1]
    real(wp), intent(in) :: kh(-2:mx, 1-hy:ny+hy, -2:nz+3)              !< [m2 s-1]
    real(wp), intent(inout) :: scalars(-2:mx, 1-hy:ny+hy, -2:nz+3, ns)  !< [Slot]
    real(wp), intent(in) :: bearable(nz+1)             !< the largest explicit kh on each level's bottom [m2 s-1]
    real(wp), intent(in) :: dt                         !< [s]
    real(wp), dimension(vector, n) :: conductance, reach, steps, change
    integer :: i, e, j, k, m

    !$omp parallel do collapse(2) schedule(dynamic, 8) private(conductance, reach, steps, change, e)
    do j = 1, ny
      do i = 1, covered(nx), vector
        e = i + vector - 1
        do k = 2, n
          conductance(:, k) = x(i:e, inside)*(base(k, rho0_face)*z(k, inv_gap)) &
                              *max(0.5_wp*(kh(i:e, j, k-1) + kh(i:e, j, k)) - bearable(k), 0.0_wp)
        end do
        if (count(conductance(:, 2:) > 0) == 0) cycle
        do m = theta_slot, ns
          do k = 1, n
            reach(:, k) = (dt*shares(m)*z(k, inv_width))*x(i:e, inside)/scalars(i:e, j, k, rho_slot)
            steps(:, k) = (scalars(i:e, j, k, m) - scalars(i:e, j, k-1, m)) &
                          + merge(base(k, theta0) - base(k-1, theta0), 0.0_wp, m == theta_slot)
          end do
          call solve_strip(n, conductance, reach, steps, change)
          scalars(i:e, j, 1:n, m) = scalars(i:e, j, 1:n, m) + change
        end do
      end do
    end do
  end subroutine mix_excess

  !> The forecast holds all of the stress, explicitly. Here its whole change is mixed with the excess (Douglas and
  !> Rachford 1956), which makes that part implicit and leaves a steady balance of forces alone.
  subroutine damp_excess(nx, ny, nz, mx, hy, x, z, base, n, km, old, next, bearable, leap)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, n       !< grid sizes, and the levels that may take part [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), z(-2:nz+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: base(-2:nz+3, base_count)  !< [Base]
    real(wp), intent(in) :: km(-2:mx, 1-hy:ny+hy, -2:nz+3)          !< [m2 s-1]
    real(wp), intent(in) :: old(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)      !< wind [m s-1]
    real(wp), intent(inout) :: next(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)  !< the forecast [m s-1]
    real(wp), intent(in) :: bearable(nz+1)             !< the largest explicit km on each level's bottom [m2 s-1]
    real(wp), intent(in) :: leap                       !< [s]
    integer :: i, j, axis

    !$omp parallel do collapse(2) schedule(dynamic, 8)
    do j = 1, ny
      do i = 1, covered(nx), vector
        do axis = 1, 3
          call damp_strip(i, i + vector - 1, j, axis, merge(n + 1, n, axis == 3))
        end do
      end do
    end do

  contains

    !> The boxes of w lie between the levels, so their sides are the cells.
    subroutine damp_strip(i, e, j, axis, boxes)
      integer, intent(in) :: i, e, j, axis, boxes  !< the first and last cell, the row, the component, its boxes [1]
      real(wp), dimension(vector, boxes) :: conductance, reach, steps, change
      real(wp) :: edge(vector)
      integer :: k, di, dj

      di = merge(1, 0, axis == 1)
      dj = merge(min(hy, 1), 0, axis == 2)
      do k = 2, boxes
        if (axis == 3) then
          conductance(:, k) = x(i:e, inside)*(2*base(k-1, rho0)*z(k-1, inv_width)) &
                              *max(km(i:e, j, k-1) - min(bearable(k-1), bearable(k)), 0.0_wp)
        else
          edge = 0.25_wp*((km(i:e, j, k-1) + km(i:e, j, k)) + (km(i-di:e-di, j-dj, k-1) + km(i-di:e-di, j-dj, k)))
          conductance(:, k) = x(i:e, inside)*(base(k, rho0_face)*z(k, inv_gap))*max(edge - bearable(k), 0.0_wp)
        end if
      end do
      if (count(conductance(:, 2:) > 0) == 0) return
      do k = 1, boxes
        change(:, k) = next(i:e, j, k, axis) - old(i:e, j, k, axis)
        reach(:, k) = leap*merge(z(k, inv_gap)/base(k, rho0_face), z(k, inv_width)/base(k, rho0), axis == 3)
        if (axis == 3 .and. (k == 1 .or. k > nz)) then  ! w on a lid is given
          change(:, k) = 0
          reach(:, k) = 0
        end if
      end do
      steps(:, 2:) = change(:, 2:) - change(:, :boxes-1)
      call solve_strip(boxes, conductance, reach, steps, change)
      next(i:e, j, 1:boxes, axis) = next(i:e, j, 1:boxes, axis) + change
    end subroutine damp_strip
  end subroutine damp_excess

  !> For a vector of columns of n boxes. Side k is the bottom of box k, and nothing crosses the first or the last.
  pure subroutine solve_strip(n, conductance, reach, steps, change)
    integer, intent(in) :: n                        !< [1]
    real(wp), intent(in) :: conductance(vector, n)  !< of the sides [kg m-2 s-1]
    real(wp), intent(in) :: reach(vector, n)        !< the step over a box's air [m2 s kg-1]
    real(wp), intent(in) :: steps(vector, n)        !< of the field across the sides [any]
    real(wp), intent(out) :: change(vector, n)      !< [the same]
    real(wp), dimension(vector) :: below, above, lost, gained, kept, pivot
    real(wp) :: coupling(vector, n)
    integer :: k

    below = 0
    lost = 0
    kept = 1
    do k = 1, n
      above = 0
      gained = 0
      if (k < n) above = conductance(:, k+1)
      if (k < n) gained = above*steps(:, k+1)
      pivot = reach(:, k)/(1 + reach(:, k)*(below*kept + above))
      coupling(:, k) = pivot*above
      change(:, k) = pivot*(gained - lost)
      kept = 1 - coupling(:, k)
      lost = gained - above*change(:, k)
      below = above
    end do
    do k = n - 1, 1, -1
      change(:, k) = change(:, k) + coupling(:, k)*change(:, k+1)
    end do
  end subroutine solve_strip
end module implicit_mixing
