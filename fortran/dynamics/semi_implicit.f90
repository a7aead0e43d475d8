!> Sound in one implicit step over the leap (Tapp and White 1976), where substeps would be many.
!>
!> With the share a of the leap's end and 1 - a of its start, and D the divergence of `find_divergence`,
!>   new wind = next - grad(S),   S = leap (a new P + (1 - a) old P),
!>   new P = old P + leap (slow - D(a new wind + (1 - a) old wind)).
!> Eliminating the wind and P leaves, with L = D grad and h = a leap, the Helmholtz equation
!>   (1 - h^2 L) S = leap old P + h leap (slow - D(a next + (1 - a) old wind)).
!> It is solved for the departure of S from a guess, so a pressure that is steady or rises steadily has no error.
module semi_implicit
  use bands, only: band, band_count, band_rows, nth_band
  use divergence, only: find_divergence
  use layout, only: divergence_above, divergence_below, divergence_sideways, gradient_sideways, gradient_up, inside, &
                    metric_count, sound_count, to_high, to_low, vector
  use leapfrog, only: shift_levels
  use precision, only: wp
  use rows, only: allocate_rows, covered
  use sharing, only: queue, shared_out, take_next
  implicit none (type, external)
  private
  public :: guess_impulse, find_residual, pressure_from_impulse

contains

  !> The impulse if P goes on changing as it has since the last step.
  subroutine guess_impulse(nx, ny, nz, mx, hy, x, leap, ahead, old, now, impulse)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy       !< grid sizes [1]
    real(wp), intent(in) :: x(-2:mx, metric_count)  !< [Metric]
    real(wp), intent(in) :: leap, ahead             !< [s], and h over the last step [1]
    real(wp), intent(in), dimension(-2:mx, 1-hy:ny+hy, -2:nz+3) :: old, now  !< [P]
    real(wp), intent(inout) :: impulse(-2:mx, 1-hy:ny+hy, -2:nz+3)           !< [P s]
    integer :: lane, i, j, k

    !$omp parallel do firstprivate(leap, ahead)
    do k = 1, nz
      do j = 1, ny
        do lane = 0, nx - 1, vector
          !$omp simd
          do i = lane + 1, lane + vector
            impulse(i, j, k) = (leap*x(i, inside))*(old(i, j, k) + ahead*(now(i, j, k) - old(i, j, k)))
          end do
        end do
      end do
    end do
  end subroutine guess_impulse

  !> What the guess leaves of the Helmholtz equation's right side.
  subroutine find_residual(nx, ny, nz, mx, hy, x, y, sound, top, openings, leap, share, forced, old, next, p_old, &
                           guess, residual)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, top     !< grid sizes, and 0 since the ground is flat [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: sound(nz+1, sound_count)   !< [Sound]
    real(wp), intent(in) :: openings(-2:mx, 1-hy:ny+hy, -2:top+3, 3)  !< see `cut_faces` [1]
    real(wp), intent(in) :: leap, share                !< [s], and a [1]
    logical, intent(in) :: forced                      !< whether `residual` comes holding a slow tendency of P
    real(wp), intent(in), dimension(-2:mx, 1-hy:ny+hy, -2:nz+3, 3) :: old, next  !< wind [m s-1]
    real(wp), intent(in), dimension(-2:mx, 1-hy:ny+hy, -2:nz+3) :: p_old, guess  !< [P], [P s]
    real(wp), intent(inout) :: residual(-2:mx, 1-hy:ny+hy, -2:nz+3)              !< [P s-1], then [P s]
    real(wp), allocatable, target :: memory(:)
    real(wp), pointer, contiguous :: outflows(:, :)
    real(wp) :: weights(3)
    type(queue) :: levels
    type(band) :: b
    integer :: n, k

    levels = shared_out(nz, nx*ny)
    !$omp parallel private(memory, outflows, weights, b, k)
    call allocate_rows((mx + 3)*band_rows, 2, memory, outflows)
    do while (take_next(levels, k))
      weights = (share*leap)**2*[sound(k, divergence_sideways)*sound(k, gradient_sideways), &
                                 sound(k, divergence_below)*sound(k, gradient_up), &
                                 sound(k, divergence_above)*sound(k+1, gradient_up)]
      do n = 1, band_count(ny)
        b = nth_band(nx, ny, nz, mx, hy, n, 0, k)
        call find_divergence(b, ny, nz, mx, x, y, sound, top, openings, k, old, outflows(:, 1))
        call find_divergence(b, ny, nz, mx, x, y, sound, top, openings, k, next, outflows(:, 2))
        call band_residual(b, x(1, inside), x(1, to_low), x(1, to_high), y(b%j, to_low), y(b%j, to_high), weights, &
                           leap, share, forced, outflows(:, 1), outflows(:, 2), p_old, guess, residual)
      end do
    end do
    deallocate (memory)
    !$omp end parallel
  end subroutine find_residual

  pure subroutine band_residual(b, real_cells, to_west, to_east, to_south, to_north, weights, leap, share, forced, &
                                before, after, p_old, s, residual)
    type(band), intent(in) :: b                                         !< [1]
    real(wp), intent(in) :: real_cells(covered(b%nx))                   !< 0 beyond the last, else 1 [1]
    real(wp), intent(in), dimension(covered(b%nx)) :: to_west, to_east  !< [m-2]
    real(wp), intent(in), dimension(0:b%rows-1) :: to_south, to_north   !< [m-2]
    real(wp), intent(in) :: weights(3)                          !< of h^2 L: sideways [m2], below and above [1]
    real(wp), intent(in) :: leap, share                         !< [s], [1]
    logical, intent(in) :: forced                               !< as for `find_residual`
    real(wp), intent(in), dimension(b%length) :: before, after  !< divergences of the old wind and the forecast [P s-1]
    real(wp), intent(in), dimension(b%low:b%high) :: p_old, s   !< [P], [P s]
    real(wp), intent(inout) :: residual(b%low:b%high)           !< [P s-1], then [P s]
    real(wp) :: rise, curvature
    integer :: lane, i, j, p

    do j = 0, b%rows - 1
      do lane = 0, b%nx - 1, vector
        !$omp simd private(p, rise, curvature)
        do i = lane + 1, lane + vector
          p = j*b%row + i
          rise = share*(before(p) - after(p)) - before(p)
          if (forced) rise = rise + residual(p)
          curvature = weights(1)*((to_west(i)*(s(p-1) - s(p)) + to_east(i)*(s(p+1) - s(p))) &
                                  + (to_south(j)*(s(p-b%s) - s(p)) + to_north(j)*(s(p+b%s) - s(p)))) &
                      + (weights(2)*(s(p-b%t) - s(p)) + weights(3)*(s(p+b%t) - s(p)))
          residual(p) = real_cells(i)*((leap*p_old(p) - s(p)) + ((share*leap*leap)*rise + curvature))
        end do
      end do
    end do
  end subroutine band_residual

  !> Move the pressure on one time level, to that which gives this impulse.
  subroutine pressure_from_impulse(nx, ny, nz, mx, hy, x, leap, share, filter, impulse, old, now)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy       !< grid sizes [1]
    real(wp), intent(in) :: x(-2:mx, metric_count)  !< [Metric]
    real(wp), intent(in) :: leap, share             !< [s], and a [1]
    real(wp), intent(in) :: filter(3)               !< as for `shift_levels` [1]
    real(wp), intent(in) :: impulse(-2:mx, 1-hy:ny+hy, -2:nz+3)                 !< [P s]
    real(wp), intent(inout), dimension(-2:mx, 1-hy:ny+hy, -2:nz+3) :: old, now  !< [P]
    real(wp) :: per_leap, per_share, later
    integer :: lane, i, j, k

    per_leap = 1/leap
    per_share = 1/share
    !$omp parallel do private(later) firstprivate(per_leap, per_share)
    do k = 1, nz
      do j = 1, ny
        do lane = 0, nx - 1, vector
          !$omp simd private(later)
          do i = lane + 1, lane + vector
            later = x(i, inside)*(old(i, j, k) + per_share*(per_leap*impulse(i, j, k) - old(i, j, k)))
            call shift_levels(filter(1), filter(2), filter(3), old(i, j, k), now(i, j, k), later)
          end do
        end do
      end do
    end do
  end subroutine pressure_from_impulse
end module semi_implicit
