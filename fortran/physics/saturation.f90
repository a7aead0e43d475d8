!> Isobaric saturation adjustment (Cotton and Tripoli 1978, Eqs. 8-10).
module saturation
  use constants, only: c_liquid, cp_vapour, gravity, kappa, r_dry, r_vapour
  use layout, only: base_count, exner0, pressure0, qc_slot, qv_slot, theta0, theta_rho0, theta_slot
  use moist_air, only: condensate_row, mixing_ratio, saturation_pressure
  use phase_change, only: heat_capacity, pressure_row, saturating_gain, vaporisation_heat
  use precision, only: wp
  implicit none (type, external)
  private
  public :: adjust_saturation

contains

  subroutine adjust_saturation(nx, ny, nz, mx, hy, ns, base, condensed, moist, compressible, dt, w_old, w, p, &
                               scalars)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, ns      !< grid sizes, and scalars [1]
    real(wp), intent(in) :: base(-2:nz+3, base_count)  !< [Base]
    integer, intent(in) :: condensed(ns)               !< 1 for each scalar that is liquid or ice [1]
    logical, intent(in) :: moist                       !< whether water has heat capacity
    logical, intent(in) :: compressible                !< whether p is exner' and acts on temperature
    real(wp), intent(in) :: dt                         !< [s]
    real(wp), intent(in), dimension(-2:mx, 1-hy:ny+hy, -2:nz+3) :: w_old, w  !< at both ends of the step [m s-1]
    real(wp), intent(in) :: p(-2:mx, 1-hy:ny+hy, -2:nz+3)                    !< exner' [1]
    real(wp), intent(inout) :: scalars(-2:mx, 1-hy:ny+hy, -2:nz+3, ns)       !< [Slot]
    real(wp), parameter :: margin = 0.99_wp
    real(wp) :: exner(nx), pressure(nx), load(nx), thinning, temperature, least, per_theta, per_p
    logical, allocatable :: cloudy(:, :)
    integer :: j, k

    allocate (cloudy(ny, nz))
    !$omp parallel private(exner, pressure, load, thinning, temperature, least, per_theta, per_p)
    load = 0
    !$omp do
    do k = 1, nz
      thinning = -0.25_wp*dt*gravity/(r_dry*base(k, theta_rho0)*base(k, exner0))
      ! Saturation is convex, so air below its tangent at the base state is certainly clear.
      temperature = base(k, theta0)*base(k, exner0)
      least = margin*mixing_ratio(saturation_pressure(temperature), base(k, pressure0))
      per_theta = least*vaporisation_heat(1.0_wp, temperature)/(r_vapour*temperature*base(k, theta0))
      per_p = (per_theta*base(k, theta0) - least/kappa)/base(k, exner0)
      do j = 1, ny
        if (moist) then
          call condensate_row(nx, ny, nz, mx, hy, ns, j, k, condensed, scalars, load)
          call expand_row(nx, base(k, theta0), thinning, w_old(1, j, k), w_old(1, j, k+1), w(1, j, k), &
                          w(1, j, k+1), load, scalars(1, j, k, qv_slot), scalars(1, j, k, theta_slot))
        end if
        cloudy(j, k) = .not. is_clear(nx, compressible, least, per_theta, per_p, p(1, j, k), &
                                      scalars(1, j, k, theta_slot), scalars(1, j, k, qv_slot), &
                                      scalars(1, j, k, qc_slot))
      end do
    end do

    !$omp do schedule(static, 2)  ! clouds lie in layers, so the threads take turns
    do k = 1, nz
      do j = 1, ny
        if (.not. cloudy(j, k)) cycle
        if (moist) call condensate_row(nx, ny, nz, mx, hy, ns, j, k, condensed, scalars, load)
        call pressure_row(nx, compressible, base(k, exner0), base(k, pressure0), p(1, j, k), exner, pressure)
        call adjust_row(nx, base(k, theta0), merge(1.0_wp, 0.0_wp, moist), exner, pressure, load, &
                        scalars(1, j, k, theta_slot), scalars(1, j, k, qv_slot), scalars(1, j, k, qc_slot))
      end do
    end do
    !$omp end do nowait
    !$omp end parallel
  end subroutine adjust_saturation

  !> Whether a row has no cloud, and no vapour above a plane in theta' and exner'.
  pure logical function is_clear(nx, compressible, least, per_theta, per_p, p, theta, qv, qc)
    integer, intent(in) :: nx                                 !< cells [1]
    logical, intent(in) :: compressible                       !< whether p counts
    real(wp), intent(in) :: least, per_theta, per_p           !< [kg kg-1], [K-1], [1]
    real(wp), intent(in) :: p(nx), theta(nx), qv(nx), qc(nx)  !< [1], perturbation [K], [kg kg-1]

    if (compressible) then
      is_clear = count(max(qv - (least + per_theta*theta) - per_p*p, abs(qc)) > 0) == 0
    else
      is_clear = count(max(qv - (least + per_theta*theta), abs(qc)) > 0) == 0
    end if
  end function is_clear

  !> Moist air does not keep its theta as it rises: d ln(theta) = (Rm/cpm - Rd/cp) d ln(p).
  pure subroutine expand_row(nx, ambient, thinning, w1, w2, w3, w4, load, qv, theta)
    integer, intent(in) :: nx                                  !< cells [1]
    real(wp), intent(in) :: ambient, thinning                  !< theta0 [K], (dt/4) d ln(p0)/dz [s m-1]
    real(wp), intent(in) :: w1(nx), w2(nx), w3(nx), w4(nx)     !< on both faces at both times [m s-1]
    real(wp), intent(in) :: load(nx), qv(nx)                   !< [kg kg-1]
    real(wp), intent(inout) :: theta(nx)                       !< perturbation [K]

    theta = theta + (ambient + theta)*thinning*((w1 + w2) + (w3 + w4)) &
            *((r_vapour - kappa*cp_vapour)*qv - (kappa*c_liquid)*load)/heat_capacity(1.0_wp, qv, load)
  end subroutine expand_row

  pure subroutine adjust_row(nx, ambient, moist, exner, pressure, load, theta, qv, qc)
    integer, intent(in) :: nx                                  !< cells [1]
    real(wp), intent(in) :: ambient, moist                     !< theta0 [K]; 1 or 0 [1]
    real(wp), intent(in) :: exner(nx), pressure(nx), load(nx)  !< [1], [Pa], [kg kg-1]
    real(wp), intent(inout) :: theta(nx), qv(nx), qc(nx)       !< perturbation [K], [kg kg-1]
    real(wp), parameter :: large = 3.0e-4_wp  ! kg kg-1: a gain for which two Newton steps are too few
    real(wp) :: temperature(nx), heating(nx), gain(nx)
    integer :: pass

    temperature = (ambient + theta)*exner
    heating = vaporisation_heat(moist, temperature)/heat_capacity(moist, qv, load)
    gain = 0
    do pass = 1, 2
      gain = better(gain, qv, qc, temperature, pressure, heating)
    end do
    if (count(abs(gain) > large) > 0) then
      gain = merge(better(gain, qv, qc, temperature, pressure, heating), gain, abs(gain) > large)
    end if
    theta = theta + heating*gain/exner
    qv = qv - gain
    qc = qc + gain
  end subroutine adjust_row

  !> One Newton step towards the condensation that leaves the air just saturated, or free of cloud.
  elemental real(wp) function better(gain, qv, qc, temperature, pressure, heating)
    real(wp), intent(in) :: gain, qv, qc           !< condensation so far, and the water before it [kg kg-1]
    real(wp), intent(in) :: temperature, pressure  !< before it [K], [Pa]
    real(wp), intent(in) :: heating                !< L / cp [K]
    real(wp) :: t, qs

    t = temperature + heating*gain
    qs = mixing_ratio(saturation_pressure(t), pressure)
    better = max(gain + saturating_gain(qv - gain, qs, t, vaporisation_heat(1.0_wp, t), heating), -qc)
  end function better
end module saturation
