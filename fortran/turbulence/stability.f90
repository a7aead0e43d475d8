!> The static stability that the closures see.
module stability
  use constants, only: cp_dry, gravity, l_vaporisation, r_dry, r_ratio
  use layout, only: base_count, exner0, inv_gap, metric_count, theta0, vector
  use precision, only: wp
  implicit none (type, external)
  private
  public :: stability_row

contains

  !> The squared buoyancy frequency; in cloud, that of saturated motion (Durran and Klemp 1982, Eq. 36).
  pure subroutine stability_row(nx, ny, nz, mx, hy, z, base, j, k, theta, qv, qc, n2)
    integer, intent(in) :: nx, ny, nz, mx, hy, j, k  !< grid sizes, and the row [1]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    real(wp), intent(in), dimension(-2:mx, 1-hy:ny+hy, -2:nz+3) :: theta, qv, qc  !< perturbation [K], [kg kg-1]
    real(wp), intent(out) :: n2(mx)                  !< [s-2]
    real(wp), parameter :: trace = 1.0e-7_wp  ! of cloud water, kg kg-1
    real(wp) :: scale, base_rise, inv_theta, heat, work, warming, moistening, loading, moist, dry
    integer :: lane, i, below, above

    below = max(k - 1, 1)
    above = min(k + 1, nz)
    scale = gravity/sum(1/z(below+1:above, inv_gap))
    base_rise = base(above, theta0) - base(below, theta0)
    inv_theta = 1/base(k, theta0)
    heat = l_vaporisation/(cp_dry*base(k, exner0))*inv_theta
    work = heat*(cp_dry/r_dry)
    do lane = 0, nx - 1, vector
      !$omp simd private(warming, moistening, loading, moist, dry)
      do i = lane + 1, lane + vector
        warming = (theta(i, j, above) - theta(i, j, below) + base_rise)*inv_theta
        moistening = qv(i, j, above) - qv(i, j, below)
        loading = moistening + (qc(i, j, above) - qc(i, j, below))
        moist = (1 + work*qv(i, j, k))/(1 + (r_ratio*heat*work)*qv(i, j, k))*(warming + heat*moistening)
        dry = warming + moistening*(1/r_ratio)
        n2(i) = scale*(merge(moist, dry, qc(i, j, k) > trace) - loading)
      end do
    end do
  end subroutine stability_row
end module stability
