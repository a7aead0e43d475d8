!> A sixth-order filter on scalars that conserves their mass and makes no new extremes. Arrays are as in `strips`.
module scalar_filter
  use layout, only: vector
  use precision, only: wp
  implicit none (type, external)
  private
  public :: weigh_filter, filter_fluxes, fifth_difference

contains

  pure subroutine weigh_filter(n, damping, air_low, air_high, real_cells, exchange, inv_air)
    integer, intent(in) :: n                          !< vectors of faces [1]
    real(wp), intent(in) :: damping                   !< share of a two-cell wave that is removed [1]
    real(wp), intent(in), dimension(vector*n) :: air_low, air_high  !< in the cells on either side [kg m-2]
    real(wp), intent(in) :: real_cells(vector*n)      !< 0 in halos and padding, else 1 [1]
    real(wp), intent(out) :: exchange(vector*n)       !< the flux of a unit fifth difference [kg m-2]
    real(wp), intent(out) :: inv_air(vector*n)        !< 1 / air in the high cell [m2 kg-1]
    integer :: p

    do p = 1, vector*n
      exchange(p) = (-damping/64)*min(air_low(p), air_high(p))
      inv_air(p) = real_cells(p)/air_high(p)
    end do
  end subroutine weigh_filter

  pure subroutine filter_fluxes(n, s, steady, exchange, steps, flux)
    integer, intent(in) :: n, s                        !< vectors of faces, and the shift to a neighbour [1]
    real(wp), intent(in) :: steady(n)                  !< the base state's fifth difference [as q]
    real(wp), intent(in) :: exchange(vector, n)        !< from `weigh_filter` [kg m-2]
    real(wp), intent(in) :: steps(1-2*s:vector*n+2*s)  !< of q across the faces [any]
    real(wp), intent(out) :: flux(vector, n)           !< [q kg m-2]
    real(wp) :: fifth
    integer :: i, v, p

    do v = 1, n
      !$omp simd private(p, fifth)
      do i = 1, vector
        p = vector*(v - 1) + i
        fifth = fifth_difference(steps(p-2*s), steps(p-s), steps(p), steps(p+s), steps(p+2*s)) - steady(v)
        ! A two-cell wave has fifth = 16 step; no flux may be steeper than that, or against the gradient.
        flux(i, v) = exchange(i, v)*max(min(fifth, max(16*steps(p), 0.0_wp)), min(16*steps(p), 0.0_wp))
      end do
    end do
  end subroutine filter_fluxes

  elemental real(wp) function fifth_difference(far_back, back, step, ahead, far_ahead)
    real(wp), intent(in) :: far_back, back, step, ahead, far_ahead  !< first differences [any]

    fifth_difference = (6*step - 4*(back + ahead)) + (far_back + far_ahead)
  end function fifth_difference
end module scalar_filter
