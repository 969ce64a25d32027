import { boxBetween, type Coordinates } from '../../common/types/geometry.ts';
import { BOOL, BOX, FLOAT8, POINT } from '../../common/types/index.ts';
import { cast, type Definition, fn, operator } from './define.ts';

/** As in PostgreSQL, comparisons of boxes and of points allow this much difference. */
const TOLERANCE = 1e-6;

const atMost = (a: number, b: number): boolean => a <= b + TOLERANCE;

const isSame = (a: Coordinates, b: Coordinates): boolean =>
  a.every((number, i) => Object.is(number, b[i]) || Math.abs(number - b[i]) <= TOLERANCE);

function overlap(a: Coordinates, b: Coordinates): boolean {
  return atMost(a[2], b[0]) && atMost(b[2], a[0]) && atMost(a[3], b[1]) && atMost(b[3], a[1]);
}

function containsBox(outer: Coordinates, inner: Coordinates): boolean {
  return (
    atMost(inner[0], outer[0]) &&
    atMost(inner[1], outer[1]) &&
    atMost(outer[2], inner[2]) &&
    atMost(outer[3], inner[3])
  );
}

function containsPoint([right, top, left, bottom]: Coordinates, [x, y]: Coordinates): boolean {
  return left <= x && x <= right && bottom <= y && y <= top;
}

const width = ([right, , left]: Coordinates): number => right - left;
const height = ([, top, , bottom]: Coordinates): number => top - bottom;
const center = ([right, top, left, bottom]: Coordinates): Coordinates => [
  (right + left) / 2,
  (top + bottom) / 2,
];
const boxAt = (point: Coordinates): Coordinates => boxBetween(point, point);

export const definitions: Definition[] = [
  fn('point', [FLOAT8, FLOAT8], POINT, (x, y) => [x, y]),
  fn('point', [BOX], POINT, center),
  fn('center', [BOX], POINT, center),
  fn('box', [POINT, POINT], BOX, boxBetween),
  fn('box', [POINT], BOX, boxAt),
  fn('width', [BOX], FLOAT8, width),
  fn('height', [BOX], FLOAT8, height),
  fn('area', [BOX], FLOAT8, (box) => width(box) * height(box)),
  cast(POINT, BOX, 'assignment', boxAt),
  cast(BOX, POINT, 'explicit', center),
  operator('&&', [BOX, BOX], BOOL, overlap),
  operator('@>', [BOX, BOX], BOOL, containsBox),
  operator('<@', [BOX, BOX], BOOL, (inner, outer) => containsBox(outer, inner)),
  operator('@>', [BOX, POINT], BOOL, containsPoint),
  operator('<@', [POINT, BOX], BOOL, (point, box) => containsPoint(box, point)),
  operator('~=', [BOX, BOX], BOOL, isSame),
  operator('~=', [POINT, POINT], BOOL, isSame),
  operator('<>', [POINT, POINT], BOOL, (a, b) => !isSame(a, b)),
  operator('<->', [POINT, POINT], FLOAT8, ([x1, y1], [x2, y2]) => Math.hypot(x1 - x2, y1 - y2)),
];
