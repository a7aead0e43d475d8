!> Eddy viscosity and diffusivity from deformation and moist stability.
module closures
  use bands, only: band, band_count, band_rows, level_of, nth_band
  use halos, only: fill_ends, transfer_list, transfers
  use layout, only: base_count, deardorff, inside, inv_gap, inv_width, layer_count, metric_count, qc_slot, qv_slot, &
                    smagorinsky, theta_slot, vector, width_root
  use near_ground, only: find_wall_law, meet_ground
  use precision, only: wp
  use rows, only: allocate_rows, covered
  use sharing, only: queue, shared_out, take_next
  use stability, only: find_stability
  use strain, only: find_edges, sum_squares, xy, xz, yz
  implicit none (type, external)
  private
  public :: find_eddy_viscosity, grow_tke

contains

  subroutine find_eddy_viscosity(nx, ny, nz, mx, hy, x, y, z, base, ends, closure, coefficient, prandtl, dissipation, &
                                 least, wall, heights, roughness, top, layer, grounded, ground_shear, ground_n2, wind, &
                                 ns, tke, scalars, nr, results, across_z, rate)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy  !< grid sizes [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    integer, intent(in) :: ends(2)             !< how the halos of the rows of km and kh are filled [Rule]
    integer, intent(in) :: closure             !< [Closure]
    real(wp), intent(in) :: coefficient        !< Smagorinsky's constant, or C_K [1]
    real(wp), intent(in) :: prandtl, dissipation  !< Km / Kh, and C_e [1]
    real(wp), intent(in) :: least              !< floor of Km and Kh [m2 s-1]
    real(wp), intent(in) :: wall(nz)           !< the wall law's term in 1 / (the cell size)^2; 0 without one [m-2]
    real(wp), intent(in) :: heights(nz), roughness  !< the levels' and the ground's, for which that holds [m]
    integer, intent(in) :: top                 !< the highest level that terrain reaches, or 0 [index]
    real(wp), intent(in) :: layer(0:nx, 1-hy:ny, layer_count)  !< [Layer]
    logical, intent(in) :: grounded            !< whether the lowest air lies in a surface layer
    real(wp), intent(in), dimension(nx, ny) :: ground_shear, ground_n2  !< squared shear and N in that layer [s-2]
    real(wp), intent(in) :: wind(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)  !< [m s-1]
    integer, intent(in) :: ns, tke, nr         !< scalars; the slot of the TKE, or 0; results [1]
    real(wp), intent(in) :: scalars(-2:mx, 1-hy:ny+hy, -2:nz+3, ns)     !< [Slot]
    real(wp), intent(inout) :: results(-2:mx, 1-hy:ny+hy, -2:nz+3, nr)  !< Km, Kh [m2 s-1]; d sqrt(tke)/dt [m s-2]
    real(wp), intent(in) :: across_z(nz)       !< 1 / dz in `rate`: less where mixing may be implicit [m-1]
    real(wp), intent(out) :: rate              !< largest max(3 Km, Kh) (1/dx2 + 1/dy2 + 1/dz2) [s-1]
    integer, parameter :: km = 1, kh = 2, growth = 3  ! of the results
    integer, parameter :: fastest = 4, met = 5  ! in the pool, after three edges; three more from `near_ground`
    real(wp), allocatable, target :: memory(:), more(:)
    real(wp), pointer, contiguous :: pool(:, :), planes(:, :), shear(:), n2(:), walls(:)
    type(transfer_list) :: list
    type(queue) :: levels
    type(band) :: b
    integer :: summed(0:1), n, k, level, at, j, below, above

    rate = 0
    list = transfers(nx, 1, ends, .false.)
    levels = shared_out(nz, nx*ny)
    !$omp parallel private(memory, more, pool, planes, b, summed, k, at, j, below, above, shear, n2, walls) &
    !$omp   reduction(max:rate)
    call allocate_rows((mx + 3)*(min(band_rows, ny) + 1), met + 2, memory, pool)
    call allocate_rows((mx + 3)*ny, 6, more, planes)  ! for even and for odd levels, what `sum_level` finds
    pool = 0
    summed = -1
    do while (take_next(levels, k))
      do level = k - 1, k
        if (summed(mod(level, 2)) /= level) call sum_level(level, pool, planes(:, 1+mod(level, 2)), &
                                                           planes(:, 3+mod(level, 2)), planes(:, 5+mod(level, 2)))
        summed(mod(level, 2)) = level
      end do
      below = mod(k - 1, 2)
      above = mod(k, 2)
      do n = 1, band_count(ny)
        b = nth_band(nx, ny, nz, mx, hy, n, 0, k)
        j = b%j
        at = (j - 1)*b%row + 1
        shear => planes(at:, 3+below)
        n2 => planes(at:, 5+below)
        if (k <= top + 1 .and. (grounded .or. top > 0)) then
          shear => pool(:, met)
          n2 => pool(:, met+1)
          call meet_ground(b, ny, hy, k, layer, grounded, ground_shear, ground_n2, planes(:, 3+below), &
                           planes(:, 3+above), planes(:, 5+below), planes(:, 5+above), shear, n2)
        end if
        walls => null()
        if (k <= top .or. (top > 0 .and. grounded)) then
          walls => pool(:, met+2)
          call find_wall_law(b, ny, hy, k, layer, heights(k), wall(k)*(heights(k) + roughness)**2, roughness, walls)
        end if
        if (closure == smagorinsky) then
          call close_by_shear(b, mx, x, y(j, width_root), z(k, width_root), wall(k), coefficient, prandtl, least, &
                              planes(at:, 1+above), shear, planes(at:, 3+above), n2, planes(at:, 5+above), &
                              results(:, :, :, km), results(:, :, :, kh), walls)
        else
          call close_by_tke(b, mx, x, y(j, width_root), z(k, width_root), wall(k), closure == deardorff, coefficient, &
                            prandtl, dissipation, least, planes(at:, 1+above), shear, planes(at:, 3+above), n2, &
                            planes(at:, 5+above), scalars(:, :, :, tke), results(:, :, :, km), &
                            results(:, :, :, kh), results(:, :, :, growth), walls)
        end if
        call note_rate(b, x(1, inv_width), y(j, inv_width), across_z(k), results(:, :, :, km), &
                       results(:, :, :, kh), pool(:, fastest))
        call fill_ends(mx, b%rows, list, 0.0_wp, results(:, j:, k, km))
        call fill_ends(mx, b%rows, list, 0.0_wp, results(:, j:, k, kh))
      end do
    end do
    rate = maxval(pool(:nx, fastest))
    deallocate (memory, more)
    !$omp end parallel

  contains

    subroutine sum_level(k, edges, within, on_top, n2)
      integer, intent(in) :: k                            !< [index]
      real(wp), intent(inout), contiguous :: edges(:, :)  !< scratch [s-2]
      real(wp), intent(inout), dimension((mx+3)*ny) :: within, on_top  !< as for `sum_squares` [s-2]
      real(wp), intent(inout) :: n2((mx+3)*ny)            !< on the top faces; at a lid, on the next face in [s-2]
      type(band) :: b
      integer :: n, inner

      inner = min(max(k, 1), nz - 1)
      call find_stability(level_of(nx, ny, nz, mx, hy, inner), nz, z, base, inner, scalars(:, :, :, theta_slot), &
                          scalars(:, :, :, qv_slot), scalars(:, :, :, qc_slot), n2)
      do n = 1, band_count(ny)
        b = nth_band(nx, ny, nz, mx, hy, n, min(hy, 1), k)
        call find_edges(b, x(1, inv_gap), y(b%j+min(hy, 1), inv_gap), z(k+1, inv_gap), wind(:, :, :, 1), &
                        wind(:, :, :, 2), wind(:, :, :, 3), edges(:, xy), edges(:, xz), edges(:, yz))
        b = nth_band(nx, ny, nz, mx, hy, n, 0, k)
        call sum_squares(b, x(1, inv_width), y(b%j, inv_width), z(k, inv_width), wind(:, :, :, 1), wind(:, :, :, 2), &
                         wind(:, :, :, 3), edges(:, xy), edges(:, xz), edges(:, yz), within((b%j-1)*b%row+1), &
                         on_top((b%j-1)*b%row+1))
      end do
    end subroutine sum_level
  end subroutine find_eddy_viscosity

  pure subroutine note_rate(b, across_x, across_y, across_z, km, kh, fastest)
    type(band), intent(in) :: b                              !< [1]
    real(wp), intent(in) :: across_x(covered(b%nx)), across_y(0:b%rows-1), across_z  !< 1 / the cells' widths [m-1]
    real(wp), intent(in), dimension(b%low:b%high) :: km, kh  !< [m2 s-1]
    real(wp), intent(inout) :: fastest(covered(b%nx))        !< [s-1]
    integer :: lane, i, j, p

    do j = 0, b%rows - 1
      do lane = 0, b%nx - 1, vector
        !$omp simd private(p)
        do i = lane + 1, lane + vector
          p = j*b%row + i
          fastest(i) = max(fastest(i), max(3*km(p), kh(p)) &
                                       *(across_x(i)**2 + (min(b%s, 1)*across_y(j)**2 + across_z**2)))
        end do
      end do
    end do
  end subroutine note_rate

  !> Lilly's closure (Cotton and Tripoli 1978, Eq. 14).
  pure subroutine close_by_shear(b, mx, x, size_y, size_z, wall, coefficient, prandtl, least, within, one_face, &
                                 other_face, one_n2, other_n2, km, kh, walls)
    type(band), intent(in) :: b                         !< [1]
    integer, intent(in) :: mx                           !< the last index in a row [1]
    real(wp), intent(in) :: x(-2:mx, metric_count)      !< [Metric]
    real(wp), intent(in) :: size_y(0:b%rows-1), size_z  !< the other factors of the cell size [mixed]
    real(wp), intent(in) :: wall, coefficient, prandtl, least  !< [m-2], [1], [1], [m2 s-1]
    real(wp), intent(in), dimension(b%length) :: within, one_face, other_face  !< from `sum_squares` [s-2]
    real(wp), intent(in), dimension(b%length) :: one_n2, other_n2              !< on those faces [s-2]
    real(wp), intent(inout), dimension(b%low:b%high) :: km, kh  !< [m2 s-1]
    real(wp), intent(in), optional :: walls(b%length)   !< each cell's `wall`, over terrain [m-2]
    real(wp) :: ratio, area, viscosity
    integer :: lane, i, j, p

    ratio = 1/prandtl
    do j = 0, b%rows - 1
      do lane = 0, b%nx - 1, vector
        !$omp simd private(p, area, viscosity)
        do i = lane + 1, lane + vector
          p = j*b%row + i
          area = ((size_y(j)*size_z)*x(i, width_root))**2
          if (present(walls)) then
            area = area/(1 + walls(p)*area)
          else if (wall > 0) then
            area = area/(1 + wall*area)
          end if
          viscosity = (coefficient**2*x(i, inside))*area*sqrt(max(within(p) + 0.25_wp*(one_face(p) + other_face(p)) &
                                                                  - (0.5_wp*ratio)*(one_n2(p) + other_n2(p)), 0.0_wp))
          km(p) = max(viscosity, least)
          kh(p) = max(ratio*viscosity, least)
        end do
      end do
    end do
  end subroutine close_by_shear

  !> The 1.5-order closure (Carpenter et al. 1998, Eq. 11), divided by 2 sqrt(tke) so that it starts from zero.
  pure subroutine close_by_tke(b, mx, x, size_y, size_z, wall, shortened, coefficient, prandtl, dissipation, least, &
                               within, one_face, other_face, one_n2, other_n2, tke, km, kh, growth, walls)
    type(band), intent(in) :: b                         !< [1]
    integer, intent(in) :: mx                           !< the last index in a row [1]
    real(wp), intent(in) :: x(-2:mx, metric_count)      !< [Metric]
    real(wp), intent(in) :: size_y(0:b%rows-1), size_z  !< the other factors of the cell size [mixed]
    real(wp), intent(in) :: wall                        !< [m-2]
    logical, intent(in) :: shortened                    !< whether stability limits the length (Deardorff 1980)
    real(wp), intent(in) :: coefficient, prandtl, dissipation, least  !< [1], [1], [1], [m2 s-1]
    real(wp), intent(in), dimension(b%length) :: within, one_face, other_face  !< from `sum_squares` [s-2]
    real(wp), intent(in), dimension(b%length) :: one_n2, other_n2              !< on those faces [s-2]
    real(wp), intent(in) :: tke(b%low:b%high)           !< [m2 s-2]
    real(wp), intent(inout), dimension(b%low:b%high) :: km, kh, growth  !< [m2 s-1], [m2 s-1], [m s-2]
    real(wp), intent(in), optional :: walls(b%length)   !< each cell's `wall`, over terrain [m-2]
    real(wp), parameter :: seed = 1.0e-6_wp  ! m2 s-2: gives still air a length, so that shear can stir it
    real(wp), parameter :: stable_dissipation = 0.19_wp
    real(wp) :: energy, share, mixing, ratio, loss, viscosity, production, n2
    integer :: lane, i, j, p

    do j = 0, b%rows - 1
      do lane = 0, b%nx - 1, vector
        !$omp simd private(p, energy, mixing, ratio, loss, share, viscosity, production, n2)
        do i = lane + 1, lane + vector
          p = j*b%row + i
          energy = x(i, inside)*max(tke(p), 0.0_wp)
          mixing = (size_y(j)*size_z)*x(i, width_root)
          if (present(walls)) then
            mixing = mixing/sqrt(1 + walls(p)*mixing**2)
          else if (wall > 0) then
            mixing = mixing/sqrt(1 + wall*mixing**2)
          end if
          n2 = 0.5_wp*(one_n2(p) + other_n2(p))
          ratio = 1/prandtl
          loss = dissipation
          if (shortened) then
            share = sqrt(0.76_wp**2*(energy + seed)/max(n2*mixing**2, 0.76_wp**2*(energy + seed)))
            mixing = share*mixing
            ratio = 1 + 2*share
            loss = stable_dissipation + (dissipation - stable_dissipation)*share
          end if
          viscosity = coefficient*mixing*sqrt(energy)
          km(p) = max(viscosity, least)
          kh(p) = max(ratio*viscosity, least)
          production = within(p) + 0.25_wp*(one_face(p) + other_face(p)) - ratio*n2
          growth(p) = (0.5_wp*x(i, inside))*(coefficient*mixing*production - loss*energy/mixing)
        end do
      end do
    end do
  end subroutine close_by_tke

  subroutine grow_tke(nx, ny, nz, mx, hy, dt, growth, tke)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy  !< grid sizes [1]
    real(wp), intent(in) :: dt                 !< [s]
    real(wp), intent(in) :: growth(-2:mx, 1-hy:ny+hy, -2:nz+3)   !< of sqrt(tke) [m s-2]
    real(wp), intent(inout) :: tke(-2:mx, 1-hy:ny+hy, -2:nz+3)   !< [m2 s-2]
    real(wp) :: grown, former
    integer :: lane, i, j, k

    !$omp parallel do private(grown, former)
    do k = 1, nz
      do j = 1, ny
        do lane = 0, nx - 1, vector
          !$omp simd private(grown, former)
          do i = lane + 1, lane + vector
            former = tke(i, j, k)
            grown = max(sqrt(max(former, 0.0_wp)) + dt*growth(i, j, k), 0.0_wp)**2
            tke(i, j, k) = merge(grown, former, i <= nx)  ! a nest's halo must not be rounded
          end do
        end do
      end do
    end do
  end subroutine grow_tke
end module closures
