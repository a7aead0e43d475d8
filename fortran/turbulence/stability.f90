!> The static stability that the closures see.
module stability
  use bands, only: band
  use constants, only: cp_dry, gravity, l_vaporisation, r_dry, r_ratio
  use layout, only: base_count, exner0, inv_gap, metric_count, theta0, vector
  use precision, only: wp
  implicit none (type, external)
  private
  public :: find_stability

contains

  !> The squared buoyancy frequency; in cloud, that of saturated motion (Durran and Klemp 1982, Eq. 36).
  pure subroutine find_stability(b, nz, z, base, k, theta, qv, qc, n2)
    type(band), intent(in) :: b   !< [1]
    integer, intent(in) :: nz, k  !< levels, and the band's [1]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    real(wp), intent(in), dimension(b%low:b%high) :: theta, qv, qc  !< perturbation [K], [kg kg-1]
    real(wp), intent(inout) :: n2(b%length)                         !< [s-2]
    real(wp), parameter :: trace = 1.0e-7_wp  ! of cloud water, kg kg-1
    real(wp) :: scale, base_rise, inv_theta, heat, work, warming, moistening, loading, moist, dry
    integer :: lane, i, j, p, below, above, down, up

    below = max(k - 1, 1)
    above = min(k + 1, nz)
    scale = gravity/sum(1/z(below+1:above, inv_gap))
    base_rise = base(above, theta0) - base(below, theta0)
    inv_theta = 1/base(k, theta0)
    heat = l_vaporisation/(cp_dry*base(k, exner0))*inv_theta
    work = heat*(cp_dry/r_dry)
    down = (below - k)*b%t
    up = (above - k)*b%t
    do j = 0, b%rows - 1
      do lane = 0, b%nx - 1, vector
        !$omp simd private(p, warming, moistening, loading, moist, dry)
        do i = lane + 1, lane + vector
          p = j*b%row + i
          warming = (theta(p+up) - theta(p+down) + base_rise)*inv_theta
          moistening = qv(p+up) - qv(p+down)
          loading = moistening + (qc(p+up) - qc(p+down))
          moist = (1 + work*qv(p))/(1 + (r_ratio*heat*work)*qv(p))*(warming + heat*moistening)
          dry = warming + moistening*(1/r_ratio)
          n2(p) = scale*(merge(moist, dry, qc(p) > trace) - loading)
        end do
      end do
    end do
  end subroutine find_stability
end module stability
