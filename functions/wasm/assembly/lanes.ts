/** The sum of four floats, in every lane. */
export function sumOfLanes(four: v128): v128 {
  const pairs = f32x4.add(four, v128.shuffle<f32>(four, four, 1, 0, 3, 2));
  return f32x4.add(pairs, v128.shuffle<f32>(pairs, pairs, 2, 3, 0, 1));
}
