!> From a nest to its parent: averages by mass (Clark and Farley 1984).
!>
!> The nest's sizes are nx ... hy and the parent's py ... ph. The nest covers ci by cj by ck of the parent's cells,
!> after the first `before` of them along each axis.
module averaging
  use layout, only: rho_slot
  use precision, only: dp, negligible, wp
  use rows, only: is_zero
  implicit none (type, external)
  private
  public :: average_wind, average_scalars

contains

  !> Over the fine faces that make up each coarse one, so that the mass flux is kept.
  subroutine average_wind(nx, ny, nz, mx, hy, py, pz, pm, ph, ratios, before, boxes, shares, fine, coarse)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, py, pz, pm, ph  !< sizes [1]
    integer, intent(in) :: ratios(3), before(3)  !< [1]
    integer, intent(in) :: boxes(6, 3)           !< first and last point along each axis, within the nest [index]
    real(wp), intent(in) :: shares(nz)           !< each fine level's share of its coarse level's mass [1]
    real(wp), intent(in) :: fine(-2:mx, 1-hy:ny+hy, -2:nz+3, 3)       !< [m s-1]
    real(wp), intent(inout) :: coarse(-2:pm, 1-ph:py+ph, -2:pz+3, 3)  !< [m s-1]
    real(wp) :: line(nx+1), weight
    integer :: f, j, k, fj, fk, span(3), b(6)

    !$omp parallel private(line, weight, span, b)
    do f = 1, 3
      b = boxes(:, f)
      span = merge(1, ratios, f == [1, 2, 3])
      !$omp do
      do k = b(5), b(6)
        do j = b(3), b(4)
          line = 0
          do fk = (k - 1)*ratios(3) + 1, (k - 1)*ratios(3) + span(3)
            weight = merge(1.0_wp, shares(min(fk, nz)), f == 3)/(span(1)*span(2))
            do fj = (j - 1)*ratios(2) + 1, (j - 1)*ratios(2) + span(2)
              line = line + weight*fine(1:nx+1, fj, fk, f)
            end do
          end do
          call gather(b(2) - b(1) + 1, ratios(1), span(1), line((b(1)-1)*ratios(1)+1:), &
                      coarse(before(1)+b(1):before(1)+b(2), before(2)+j, before(3)+k, f))
        end do
      end do
      !$omp end do nowait
    end do
    !$omp end parallel
  end subroutine average_wind

  !> The carried scalars, weighted by the carried density. `gained` says what this brings to each kept total.
  subroutine average_scalars(nx, ny, nz, mx, hy, py, pz, pm, ph, ns, ci, cj, ck, nt, ratios, before, totals, &
                             fine, coarse, gained)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy, py, pz, pm, ph  !< sizes [1]
    integer, intent(in) :: ns, ci, cj, ck, nt    !< scalars, covered cells, and kept totals [1]
    integer, intent(in) :: ratios(3), before(3)  !< [1]
    integer, intent(in) :: totals(ns)            !< that each scalar counts towards; 0 is none, -1 not averaged [1]
    real(wp), intent(in) :: fine(-2:mx, 1-hy:ny+hy, -2:nz+3, ns)       !< [Slot]
    real(wp), intent(inout) :: coarse(-2:pm, 1-ph:py+ph, -2:pz+3, ns)  !< [Slot]
    real(dp), intent(out) :: gained(ci, cj, ck, nt)  !< [kg m-3]
    real(wp) :: line(nx), air(ci), rho(ci), new(ci)
    logical :: empty
    integer :: s, j, k, fj, fk, i0, i1, pj, pk

    i0 = before(1) + 1
    i1 = before(1) + ci
    !$omp parallel do private(line, air, rho, new, empty, pj, pk)
    do k = 1, ck
      pk = before(3) + k
      gained(:, :, k, :) = 0
      do j = 1, cj
        pj = before(2) + j
        do s = rho_slot, ns
          if (totals(s) < 0) cycle
          empty = totals(s) == 0
          do fk = (k - 1)*ratios(3) + 1, k*ratios(3)
            do fj = (j - 1)*ratios(2) + 1, j*ratios(2)
              if (empty) empty = is_zero(nx, fine(1, fj, fk, s))
            end do
          end do
          if (empty) then
            if (.not. is_zero(i1, coarse(1, pj, pk, s))) coarse(i0:i1, pj, pk, s) = 0
            cycle
          end if
          line = 0
          do fk = (k - 1)*ratios(3) + 1, k*ratios(3)
            do fj = (j - 1)*ratios(2) + 1, j*ratios(2)
              if (s == rho_slot) then
                line = line + fine(1:nx, fj, fk, s)
              else
                line = line + fine(1:nx, fj, fk, rho_slot)*fine(1:nx, fj, fk, s)
              end if
            end do
          end do
          call gather(ci, ratios(1), ratios(1), line, new)
          if (s == rho_slot) then
            air = new
            rho = air/product(ratios)
            cycle
          end if
          new = merge(0.0_wp, new/air, abs(new) < negligible)
          if (totals(s) > 0) gained(:, j, k, totals(s)) = gained(:, j, k, totals(s)) &
            + (real(rho, dp)*new - real(coarse(i0:i1, pj, pk, rho_slot), dp)*coarse(i0:i1, pj, pk, s))
          coarse(i0:i1, pj, pk, s) = new
        end do
        gained(:, j, k, totals(rho_slot)) = rho - coarse(i0:i1, pj, pk, rho_slot)
        coarse(i0:i1, pj, pk, rho_slot) = rho
      end do
    end do
  end subroutine average_scalars

  !> Sums of `span` neighbours, every `ratio` values along a line.
  pure subroutine gather(n, ratio, span, line, sums)
    integer, intent(in) :: n, ratio, span  !< [1]
    real(wp), intent(in) :: line(:)        !< [any]
    real(wp), intent(out) :: sums(n)       !< [any]
    integer :: m

    sums = line(1:1+(n-1)*ratio:ratio)
    do m = 2, span
      sums = sums + line(m:m+(n-1)*ratio:ratio)
    end do
  end subroutine gather
end module averaging
