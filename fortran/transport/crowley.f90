!> Sixth-order Crowley fluxes (Tremback et al. 1987) with Leonard's (1991) monotone limiter.
!>
!> The flux is a weighted sum of five steps between cells. The weights depend on the flow alone, so all scalars
!> share them. Arrays are as in `strips`, and a face has the index of the cell on its high side.
module crowley_scheme
  use layout, only: vector
  use precision, only: nearly_all, wp
  implicit none (type, external)
  private
  public :: weigh_flow, crowley_fluxes, weight_count

  !> Beside the five weights: the air that stays in the upwind cell, and the air that crosses.
  integer, parameter :: room = 6, crossing = 7, weight_count = 7

contains

  pure subroutine weigh_flow(n, stride, flow_before, flow, flow_after, air_low, air_high, real_cells, weights, inv_air)
    integer, intent(in) :: n, stride                           !< vectors of faces, and their distance in a field [1]
    real(wp), intent(in), dimension(stride, n) :: flow_before, flow, flow_after  !< through three faces [kg m-2]
    real(wp), intent(in), dimension(vector, n) :: air_low, air_high  !< in the two cells between those [kg m-2]
    real(wp), intent(in) :: real_cells(vector, n)              !< 0 in halos and padding, else 1 [1]
    real(wp), intent(out) :: weights(vector, weight_count, n)  !< [kg m-2]
    real(wp), intent(out) :: inv_air(vector, n)                !< 1 / air in the high cell afterwards [m2 kg-1]
    real(wp) :: low, high, before, f, after, upwind, left, inverse, c, cubic, quartic, quintic, sextic, even, odd
    integer :: i, v

    do v = 1, n
      !$omp simd private(low, high, before, f, after, upwind, left, inverse, c, cubic, quartic, quintic, sextic, &
      !$omp & even, odd)
      do i = 1, vector
        low = air_low(i, v)
        high = air_high(i, v)
        before = flow_before(i, v)
        f = flow(i, v)
        after = flow_after(i, v)
        upwind = merge(low, high, f > 0)
        left = high + (f - after)
        inverse = 1/(upwind*left)  ! one division serves both
        inv_air(i, v) = inverse*(upwind*real_cells(i, v))
        c = inverse*(f*left)
        weights(i, crossing, v) = f
        weights(i, room, v) = max(nearly_all*upwind - (abs(f) + max(merge(-before, after, f > 0), 0.0_wp)), 0.0_wp)

        ! The mean of the quintic through six cells over the air that crosses, order by order
        cubic = ((1.0_wp/12)*f)*(c*c - 1)
        quartic = (0.5_wp*c)*cubic
        quintic = (0.05_wp*(c*c) - 0.2_wp)*cubic
        sextic = ((1.0_wp/3)*c)*quintic
        even = 4*sextic - quartic
        odd = cubic - 2*quintic
        weights(i, 1, v) = -quintic - sextic
        weights(i, 2, v) = even - odd
        weights(i, 3, v) = abs(f)*(0.5_wp - 0.5_wp*abs(c)) + (2*quartic - 6*sextic)
        weights(i, 4, v) = even + odd
        weights(i, 5, v) = quintic - sextic
      end do
    end do
  end subroutine weigh_flow

  !> What crosses the faces, beyond air with a cell's own value: exactly zero in a uniform field.
  pure subroutine crowley_fluxes(n, s, limited, weights, steps, from_low, to_high)
    integer, intent(in) :: n, s                               !< vectors of faces, and the shift to a neighbour [1]
    logical, intent(in) :: limited                            !< whether to forbid new extremes
    real(wp), intent(in) :: weights(vector, weight_count, n)  !< from `weigh_flow` [kg m-2]
    real(wp), intent(in) :: steps(1-2*s:vector*n+2*s)         !< of q across the faces [any]
    real(wp), intent(out), dimension(vector, n) :: from_low, to_high  !< one cell's loss, the other's gain [q kg m-2]
    real(wp) :: f, back, step, ahead, extra, carried, upwind_bound, downwind_bound
    integer :: i, v, p

    do v = 1, n
      !$omp simd private(p, f, back, step, ahead, extra, carried, upwind_bound, downwind_bound)
      do i = 1, vector
        p = vector*(v - 1) + i
        f = weights(i, crossing, v)
        back = steps(p-s)
        step = steps(p)
        ahead = steps(p+s)
        extra = ((weights(i, 1, v)*steps(p-2*s) + weights(i, 5, v)*steps(p+2*s)) + weights(i, 3, v)*step) &
                + (weights(i, 2, v)*back + weights(i, 4, v)*ahead)
        if (limited) then
          upwind_bound = weights(i, room, v)*merge(back, ahead, f > 0)
          downwind_bound = (nearly_all*abs(f))*step
          extra = max(min(extra, max(min(upwind_bound, downwind_bound), 0.0_wp)), &
                      min(max(upwind_bound, downwind_bound), 0.0_wp))
        end if
        carried = f*step
        from_low(i, v) = merge(extra, extra + carried, f > 0)
        to_high(i, v) = merge(extra - carried, extra, f > 0)
      end do
    end do
  end subroutine crowley_fluxes
end module crowley_scheme
