!> Subgrid mixing of scalars in flux form (Cotton and Tripoli 1978, Eq. 13). Nothing crosses a lid, a wall
!> or the ground.
module mixing
  use bands, only: band, band_count, band_rows, copy_band, is_occupied, nth_band
  use cut_faces, only: narrow_weights
  use layout, only: base_count, inside, inv_gap, inv_width, metric_count, rho0, rho0_face, rho_slot, theta0, &
                    theta_slot, vector
  use precision, only: wp
  use rows, only: allocate_rows, flushed
  use sharing, only: queue, shared_out, take_next
  implicit none (type, external)
  private
  public :: mix_scalars

  integer, parameter :: sides = 6

contains

  !> A mixed level waits in a pool until its neighbours have read its former values: until the thread's next is done,
  !> or for its first and last until all threads are. Still air is skipped, and so is a scalar where it is absent.
  subroutine mix_scalars(nx, ny, nz, mx, hy, x, y, z, base, top, openings, ns, shares, bearable, dt, kh, scalars)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, ns      !< grid sizes, and scalars [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    integer, intent(in) :: top                         !< the highest level that the ground reaches, or 0 [index]
    real(wp), intent(in) :: openings(-2:mx, 1-hy:ny+hy, -2:top+3, 3)  !< see `cut_faces` [1]
    real(wp), intent(in) :: shares(theta_slot:ns)      !< of kh, for each scalar [1]
    real(wp), intent(in) :: bearable(nz+1)             !< the most kh on each level's bottom; see `mix_excess` [m2 s-1]
    real(wp), intent(in) :: dt                         !< [s]
    real(wp), intent(in) :: kh(-2:mx, 1-hy:ny+hy, -2:nz+3)              !< [m2 s-1]
    real(wp), intent(inout) :: scalars(-2:mx, 1-hy:ny+hy, -2:nz+3, ns)  !< [Slot]
    type(queue) :: levels

    levels = shared_out(nz, nx*ny)
    !$omp parallel
    call mix_levels()
    !$omp end parallel

  contains

    subroutine mix_levels()
      integer, parameter :: first = 2  ! the place of the thread's first level; the others take 0 and 1 in turn
      real(wp), allocatable, target :: memory(:)
      real(wp), pointer, contiguous :: pool(:, :)
      integer, allocatable :: found(:, :, :)  ! for `is_occupied`; kh takes the density's slot
      integer, allocatable :: waiting(:, :, :)  ! the level whose scalar and band are in each place, or 0
      type(band) :: b
      integer :: n, k, m, place, former

      call allocate_rows((mx + 3)*min(band_rows, ny), column(ns, band_count(ny), first), memory, pool)
      allocate (found(0:nz+1, ns, band_count(ny)), source=-1)
      allocate (waiting(theta_slot:ns, band_count(ny), 0:first), source=0)
      found(:, theta_slot, :) = 1  ! the base state's gradient is mixed too
      former = -1
      do while (take_next(levels, k))
        place = merge(first, mod(k, 2), former < 0)
        do n = 1, band_count(ny)
          b = nth_band(nx, ny, nz, mx, hy, n, 0, k)
          if (.not. is_occupied(b, kh, found(k-1, rho_slot, n))) cycle
          call exchange_weights(b, ny, nz, mx, x, y, z, base, k, 2*bearable(k), 2*bearable(k+1), dt, kh, &
                                scalars(:, :, :, rho_slot), size(pool, 1), pool(:, :sides))
          if (k <= top) call narrow_weights(b, top, openings, size(pool, 1), pool(:, :sides))
          do m = theta_slot, ns
            if (.not. is_occupied(b, scalars(:, :, :, m), found(k-1, m, n))) cycle
            waiting(m, n, place) = k
            call mix_band(b, shares(m), size(pool, 1), pool(:, :sides), &
                          merge(base(k-1, theta0) - base(k, theta0), 0.0_wp, m == theta_slot), &
                          merge(base(k+1, theta0) - base(k, theta0), 0.0_wp, m == theta_slot), scalars(:, :, :, m), &
                          pool(:, column(m, n, place)))
          end do
        end do
        if (former >= 0 .and. former /= first) call put_back(pool, former, waiting(:, :, former))
        former = place
      end do
      !$omp barrier
      do place = 0, first
        call put_back(pool, place, waiting(:, :, place))
      end do
    end subroutine mix_levels

    pure integer function column(m, n, place)
      integer, intent(in) :: m, n, place  !< the scalar, the band, and one of three places for a level [index]

      column = sides + (m - 1) + (ns - 1)*(n - 1 + band_count(ny)*place)
    end function column

    subroutine put_back(pool, place, waiting)
      real(wp), intent(in), contiguous :: pool(:, :)  !< [Slot]
      integer, intent(in) :: place                    !< [index]
      integer, intent(inout) :: waiting(theta_slot:ns, band_count(ny))  !< [index]
      integer :: m, n

      do m = theta_slot, ns
        do n = 1, band_count(ny)
          if (waiting(m, n) > 0) call copy_band(nth_band(nx, ny, nz, mx, hy, n, 0, waiting(m, n)), &
                                                pool(:, column(m, n, place)), scalars(:, :, :, m))
        end do
      end do
      waiting = 0
    end subroutine put_back
  end subroutine mix_scalars

  !> The share of its difference from each of six neighbours that a cell gains in one step.
  pure subroutine exchange_weights(b, ny, nz, mx, x, y, z, base, k, most_below, most_above, dt, kh, rho, stride, &
                                   weights)
    type(band), intent(in) :: b                   !< [1]
    integer, intent(in) :: ny, nz, mx, k, stride  !< grid sizes, the band's level, and its length in `weights` [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: z(-2:nz+3, metric_count), base(-2:nz+3, base_count)  !< [Metric], [Base]
    real(wp), intent(in) :: most_below, most_above, dt  !< of two cells' summed kh [m2 s-1], and the step [s]
    real(wp), intent(in), dimension(b%low:b%high) :: kh, rho  !< [m2 s-1], [kg m-3]
    real(wp), intent(inout) :: weights(stride, sides)  !< [1]
    real(wp) :: below, above, scale
    integer :: lane, i, j, p

    below = base(k, rho0_face)/base(k, rho0)*z(k, inv_gap)*z(k, inv_width)
    above = base(k+1, rho0_face)/base(k, rho0)*z(k+1, inv_gap)*z(k, inv_width)
    do j = 0, b%rows - 1
      do lane = 0, b%nx - 1, vector
        !$omp simd private(p, scale)
        do i = lane + 1, lane + vector
          p = j*b%row + i
          scale = (0.5_wp*dt*base(k, rho0))*x(i, inside)/rho(p)
          weights(p, 1) = (scale*x(i, inv_width))*x(i, inv_gap)*(kh(p) + kh(p-1))
          weights(p, 2) = (scale*x(i, inv_width))*x(i+1, inv_gap)*(kh(p) + kh(p+1))
          weights(p, 3) = scale*(y(b%j+j, inv_gap)*y(b%j+j, inv_width))*(kh(p) + kh(p-b%s))
          weights(p, 4) = scale*(y(b%j+j+1, inv_gap)*y(b%j+j, inv_width))*(kh(p) + kh(p+b%s))
          weights(p, 5) = scale*below*min(kh(p) + kh(p-b%t), most_below)
          weights(p, 6) = scale*above*min(kh(p) + kh(p+b%t), most_above)
        end do
      end do
    end do
  end subroutine exchange_weights

  pure subroutine mix_band(b, share, stride, weights, drop, rise, q, mixed)
    type(band), intent(in) :: b                            !< [1]
    integer, intent(in) :: stride                          !< the band's length in `weights` [1]
    real(wp), intent(in) :: share, weights(stride, sides)  !< [1]
    real(wp), intent(in) :: drop, rise                     !< of the base state, to the levels below and above [as q]
    real(wp), intent(in) :: q(b%low:b%high)                !< [any]
    real(wp), intent(inout) :: mixed(b%length)             !< [any]
    integer :: lane, i, j, p

    do j = 0, b%rows - 1
      do lane = 0, b%nx - 1, vector
        !$omp simd private(p)
        do i = lane + 1, lane + vector
          p = j*b%row + i
          mixed(p) = flushed(q(p) - share*( &
            weights(p, 1)*(q(p) - q(p-1)) + weights(p, 2)*(q(p) - q(p+1)) &
            + weights(p, 3)*(q(p) - q(p-b%s)) + weights(p, 4)*(q(p) - q(p+b%s)) &
            + weights(p, 5)*(q(p) - q(p-b%t) - drop) + weights(p, 6)*(q(p) - q(p+b%t) - rise)))
        end do
      end do
    end do
  end subroutine mix_band
end module mixing
