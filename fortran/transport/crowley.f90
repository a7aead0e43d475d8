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

  !> Beside the five weights: the flow's positive and negative parts, and for the limiter, the air that stays in the
  !> upwind cell and the air that crosses.
  integer, parameter :: forward = 6, backward = 7, room = 8, crossing = 9, weight_count = 9

contains

  pure subroutine weigh_flow(n, stride, limited, flow_before, flow, flow_after, air_low, air_high, real_cells, &
                             weights, inv_air)
    integer, intent(in) :: n, stride                           !< vectors of faces, and their distance in a field [1]
    logical, intent(in) :: limited                             !< whether the limiter's weights are wanted
    real(wp), intent(in), dimension(stride, n) :: flow_before, flow, flow_after  !< through three faces [kg m-2]
    real(wp), intent(in), dimension(vector, n) :: air_low, air_high  !< in the two cells between those [kg m-2]
    real(wp), intent(in) :: real_cells(vector, n)              !< 0 in halos and padding, else 1 [1]
    real(wp), intent(inout) :: weights(vector, weight_count, n)  !< [kg m-2]
    real(wp), intent(out) :: inv_air(vector, n)                !< 1 / air in the high cell afterwards [m2 kg-1]
    real(wp) :: low, high, before, f, after, upwind, c, cubic, quintic, third, even, odd
    integer :: i, v

    do v = 1, n
      !$omp simd private(low, high, before, f, after, upwind, c, cubic, quintic, third, even, odd)
      do i = 1, vector
        low = air_low(i, v)
        high = air_high(i, v)
        f = flow(i, v)
        after = flow_after(i, v)
        upwind = merge(low, high, f > 0)
        inv_air(i, v) = real_cells(i, v)/(high + (f - after))
        c = f/upwind
        weights(i, forward, v) = max(f, 0.0_wp)
        weights(i, backward, v) = min(f, 0.0_wp)
        if (limited) then
          before = flow_before(i, v)
          weights(i, crossing, v) = nearly_all*abs(f)
          weights(i, room, v) = max(nearly_all*upwind - (abs(f) + max(merge(-before, after, f > 0), 0.0_wp)), 0.0_wp)
        end if

        ! The mean of the quintic through six cells over the air that crosses, in parts that are even and odd in c
        cubic = ((1.0_wp/12)*f)*(c*c - 1)
        quintic = (0.05_wp*(c*c - 1) - 0.15_wp)*cubic
        third = (1.0_wp/3)*quintic
        odd = cubic - 2*quintic
        even = third - 0.5_wp*odd
        weights(i, 1, v) = -(quintic + c*third)
        weights(i, 2, v) = c*even - odd
        weights(i, 3, v) = 0.5_wp*abs(f) + c*(odd - 0.5_wp*f)
        weights(i, 4, v) = c*even + odd
        weights(i, 5, v) = quintic - c*third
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
    real(wp) :: back, step, ahead, extra, upwind_bound, downwind_bound
    integer :: i, v, p

    do v = 1, n
      !$omp simd private(p, back, step, ahead, extra, upwind_bound, downwind_bound)
      do i = 1, vector
        p = vector*(v - 1) + i
        back = steps(p-s)
        step = steps(p)
        ahead = steps(p+s)
        extra = weights(i, 1, v)*steps(p-2*s) + weights(i, 5, v)*steps(p+2*s) + weights(i, 2, v)*back &
                + weights(i, 4, v)*ahead + weights(i, 3, v)*step
        if (limited) then
          upwind_bound = weights(i, room, v)*merge(back, ahead, weights(i, forward, v) > 0)
          downwind_bound = weights(i, crossing, v)*step
          extra = max(min(extra, max(min(upwind_bound, downwind_bound), 0.0_wp)), &
                      min(max(upwind_bound, downwind_bound), 0.0_wp))
        end if
        from_low(i, v) = extra + weights(i, backward, v)*step
        to_high(i, v) = extra - weights(i, forward, v)*step
      end do
    end do
  end subroutine crowley_fluxes
end module crowley_scheme
