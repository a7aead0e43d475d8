!> How fast a wind lowers the pressure: the mass divergence, weighted as the solver requires.
module divergence
  use layout, only: inv_width, metric_count, sound_count, squeeze_above, squeeze_below, squeeze_sideways, vector
  use precision, only: wp
  use rows, only: covered
  implicit none (type, external)
  private
  public :: divergence_row

contains

  pure subroutine divergence_row(nx, ny, nz, mx, hy, x, y, sound, j, k, wind, row)
    integer, intent(in) :: nx, ny, nz, mx, hy, j, k    !< grid sizes, and the row [1]
    real(wp), intent(in) :: x(-2:mx, metric_count), y(-2:ny+3, metric_count)  !< [Metric]
    real(wp), intent(in) :: sound(nz+1, sound_count)   !< [Sound]
    real(wp), intent(in) :: wind(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)  !< [m s-1]
    real(wp), intent(out) :: row(covered(nx))          !< [P s-1]
    integer :: lane, i

    do lane = 0, nx - 1, vector
      !$omp simd
      do i = lane + 1, lane + vector
        row(i) = sound(k, squeeze_sideways)*((wind(i+1, j, k, 1) - wind(i, j, k, 1))*x(i, inv_width) &
                                             + (wind(i, j+min(hy, 1), k, 2) - wind(i, j, k, 2))*y(j, inv_width)) &
                 + (sound(k, squeeze_above)*wind(i, j, k+1, 3) - sound(k, squeeze_below)*wind(i, j, k, 3))
      end do
    end do
  end subroutine divergence_row
end module divergence
