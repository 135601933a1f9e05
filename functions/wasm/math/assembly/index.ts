// AssemblyScript compiles its own Math, a port of musl's, into the module.

export function exp(x: f64): f64 {
  return Math.exp(x);
}

export function log(x: f64): f64 {
  return Math.log(x);
}

export function log2(x: f64): f64 {
  return Math.log2(x);
}

export function log10(x: f64): f64 {
  return Math.log10(x);
}

export function pow(base: f64, exponent: f64): f64 {
  return base ** exponent;
}
