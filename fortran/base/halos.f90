!> The cells beyond the sides of the grid.
!>
!> Every field is (-2:mx, 1-hy:ny+hy, -2:nz+3): three halo cells all round, rows padded up to mx, and no
!> halo in y (hy = 0) in 2-D. A velocity at index i lies on the low face of cell i.
module halos
  use layout, only: copy, fixed, halo, keep, mirror, periodic, vector
  use precision, only: wp
  use prefetching, only: fetch_ahead
  use threads, only: my_share
  implicit none (type, external)
  private
  public :: fill_halos, fill_level, fill_ends, transfer_list, transfers

  !> Halo index `to` takes `sign` times the value at `from`, plus `held` times the base state's.
  type :: transfer_list
    integer :: length = 0
    integer :: to(2*halo + 1) = 0, from(2*halo + 1) = 0
    real(wp) :: sign(2*halo + 1) = 0, held(2*halo + 1) = 0
  end type transfer_list

contains

  !> Fill x, then y, then z, so that edges and corners come out right.
  subroutine fill_halos(nx, ny, nz, mx, hy, nf, depth, rules, normals, profiles, fields)
    !f2py threadsafe
    integer, intent(in) :: nx, ny, nz, mx, hy       !< grid sizes [1]
    integer, intent(in) :: nf, depth                !< fields, and halo cells to fill [1]
    integer, intent(in) :: rules(2, 3, nf)          !< for the low and high side of each axis [Rule]
    integer, intent(in) :: normals(nf)              !< the axis whose faces hold each field, or 0 [1]
    real(wp), intent(in) :: profiles(-2:nz+3, nf)   !< what `fixed` sides hold [as the field]
    real(wp), intent(inout) :: fields(-2:mx, 1-hy:ny+hy, -2:nz+3, nf)  !< [any]
    type(transfer_list) :: x, y, z
    integer :: f, k, m, k0, k1

    !$omp parallel private(x, y, z, k0, k1)
    call my_share(nz, k0, k1)
    do f = 1, nf
      x = transfers(nx, depth, rules(:, 1, f), normals(f) == 1)
      y = transfers(ny, min(depth, hy), rules(:, 2, f), normals(f) == 2)
      do k = k0, merge(nz + 1, k1, k0 <= nz .and. k1 == nz .and. normals(f) == 3)
        if (x%length > 0 .and. k < k1) call fetch_ahead(ny, mx + 3, fields(0, 1, k+1, f))
        call fill_level(ny, mx, hy, x, y, profiles(k, f), fields(:, :, k, f))
      end do
    end do
    if (any(rules(:, 3, :) /= keep)) then
      !$omp barrier
    end if
    do f = 1, nf
      z = transfers(nz, depth, rules(:, 3, f), normals(f) == 3)
      !$omp do schedule(static)
      do m = 1, z%length
        call copy_rows((mx + 3)*(ny + 2*hy), z%sign(m), 0.0_wp, fields(:, :, z%from(m), f), fields(:, :, z%to(m), f))
      end do
      !$omp end do nowait
    end do
    !$omp end parallel
  end subroutine fill_halos

  !> A kernel that has the level in its cache calls this or `fill_ends` itself, and spares a pass over memory.
  pure subroutine fill_level(ny, mx, hy, x, y, ambient, level)
    integer, intent(in) :: ny, mx, hy                    !< grid sizes [1]
    type(transfer_list), intent(in) :: x, y              !< [1]
    real(wp), intent(in) :: ambient                      !< what `fixed` sides hold [as the field]
    real(wp), intent(inout) :: level(-2:mx, 1-hy:ny+hy)  !< [any]
    integer :: m

    call fill_ends(mx, ny + min(hy, 1), x, ambient, level(:, 1:))
    do m = 1, y%length
      call copy_rows(mx + 3, y%sign(m), y%held(m)*ambient, level(:, y%from(m)), level(:, y%to(m)))
    end do
  end subroutine fill_level

  !> Of some rows.
  pure subroutine fill_ends(mx, count, list, ambient, rows)
    integer, intent(in) :: mx, count               !< last index in a row, and rows [1]
    type(transfer_list), intent(in) :: list        !< [1]
    real(wp), intent(in) :: ambient                !< [as the field]
    real(wp), intent(inout) :: rows(-2:mx, count)  !< [any]
    real(wp) :: offset, sign
    integer :: j, m, to, from

    do m = 1, list%length
      to = list%to(m)
      from = list%from(m)
      sign = list%sign(m)
      offset = list%held(m)*ambient
      !GCC$ unroll 4
      do j = 1, count
        rows(to, j) = sign*rows(from, j) + offset
      end do
    end do
  end subroutine fill_ends

  pure subroutine copy_rows(n, sign, offset, from, to)
    integer, intent(in) :: n              !< cells in whole rows, with their padding [1]
    real(wp), intent(in) :: sign, offset  !< [1], [as the field]
    real(wp), intent(in) :: from(n)       !< [any]
    real(wp), intent(out) :: to(n)        !< [any]
    integer :: lane, i

    do lane = 0, n - 1, vector
      !$omp simd
      do i = lane + 1, lane + vector
        to(i) = sign*from(i) + offset
      end do
    end do
  end subroutine copy_rows

  !> The copies that fill both halos of an axis of n cells. None reads what another writes.
  pure function transfers(n, depth, rules, on_faces) result(list)
    integer, intent(in) :: n, depth, rules(2)  !< [1], [1], [Rule]
    logical, intent(in) :: on_faces            !< whether the field is the velocity along this axis
    type(transfer_list) :: list
    integer :: side, to, shift, edge, beyond

    if (depth == 0) return
    shift = merge(1, 0, on_faces)
    do side = 1, 2
      if (rules(side) == keep) cycle
      edge = merge(1, n + shift, side == 1)
      do beyond = 1 - shift, depth - shift*(side - 1)
        to = edge + merge(-beyond, beyond, side == 1)
        select case (rules(side))
        case (periodic)
          if (to /= 1) call append(list, to, modulo(to - 1, n) + 1, 1, 0)
        case (mirror)
          if (.not. on_faces) call append(list, to, 2*edge - to + merge(-1, 1, side == 1), 1, 0)
          if (on_faces) call append(list, to, min(max(2*edge - to, 2), n), merge(-1, 0, 0 < beyond .and. beyond < n), 0)
        case (fixed)
          call append(list, to, 2, 0, 1)
        case (copy)
          if (beyond > 0) call append(list, to, edge, 1, 0)
        case default
        end select
      end do
    end do
  end function transfers

  pure subroutine append(list, to, from, sign, held)
    type(transfer_list), intent(inout) :: list   !< [1]
    integer, intent(in) :: to, from, sign, held  !< [1]

    list%length = list%length + 1
    list%to(list%length) = to
    list%from(list%length) = from
    list%sign(list%length) = real(sign, wp)
    list%held(list%length) = real(held, wp)
  end subroutine append
end module halos
