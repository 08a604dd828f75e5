//! The tables of the quick functions, summed from their series while the crate is compiled.

/// A number of about 100 bits, as the sum of two. The operations are Dekker's.
#[derive(Clone, Copy)]
pub(super) struct Double {
    pub hi: f64,
    lo: f64,
}

pub(super) const PI: Double = Double { hi: std::f64::consts::PI, lo: 1.2246467991473532e-16 };
pub(super) const LN_2: Double = log_of_ratio(2.0, 1.0);

/// The first `bits` significant bits of a normal number.
#[inline(always)]
pub(super) const fn leading(value: f64, bits: u32) -> f64 {
    f64::from_bits(value.to_bits() & u64::MAX << (53 - bits))
}

impl Double {
    const fn exactly(hi: f64) -> Self {
        Self { hi, lo: 0.0 }
    }

    const fn sum(a: f64, b: f64) -> Self {
        let hi = a + b;
        let part = hi - a;
        Self { hi, lo: (a - (hi - part)) + (b - part) }
    }

    const fn plus(self, other: Self) -> Self {
        let sum = Self::sum(self.hi, other.hi);
        Self::sum(sum.hi, sum.lo + (self.lo + other.lo))
    }

    const fn times(self, other: Self) -> Self {
        const fn halves(value: f64) -> (f64, f64) {
            let spread = value * 134_217_729.0;
            let hi = spread - (spread - value);
            (hi, value - hi)
        }
        let ((a, b), (c, d), product) = (halves(self.hi), halves(other.hi), self.hi * other.hi);
        let error = ((a * c - product) + a * d + b * c) + b * d;
        Self::sum(product, error + (self.hi * other.lo + self.lo * other.hi))
    }

    pub const fn scaled(self, factor: f64) -> Self {
        self.times(Self::exactly(factor))
    }

    const fn over(self, divisor: f64) -> Self {
        let quotient = self.hi / divisor;
        Self::sum(quotient, self.plus(Self::exactly(quotient).scaled(-divisor)).hi / divisor)
    }

    /// Its first `bits` bits, and the rest.
    pub const fn split(self, bits: u32) -> [f64; 2] {
        let hi = leading(self.hi, bits);
        [hi, (self.hi - hi) + self.lo]
    }
}

/// The sums of every fourth term of the series of `exp x`, for `|x| < 2`.
const fn series(x: Double) -> [Double; 4] {
    let (mut sums, mut term, mut n) = ([Double::exactly(0.0); 4], Double::exactly(1.0), 0);
    while n < 36 {
        sums[n % 4] = sums[n % 4].plus(term);
        n += 1;
        term = term.times(x).over(n as f64);
    }
    sums
}

/// `log(a / b) = 2 atanh((a - b) / (a + b))`, for small integers within a factor of two.
const fn log_of_ratio(a: f64, b: f64) -> Double {
    let t = Double::exactly(a - b).over(a + b);
    let (square, mut sum, mut power, mut n) = (t.times(t), Double::exactly(0.0), t, 1.0);
    while n < 70.0 {
        (sum, power, n) = (sum.plus(power.over(n)), power.times(square), n + 2.0);
    }
    sum.scaled(2.0)
}

macro_rules! table {
    (for $index:ident in $start:literal..$end:literal, $length:literal by $width:literal => $row:expr) => {{
        let (mut table, mut $index) = ([[0.0; $width]; $length], $start);
        while $index < $end {
            table[$index % $length] = $row;
            $index += 1;
        }
        table
    }};
}

/// `2^(i/64)` in two parts.
pub(super) static EXP2: [[f64; 2]; 64] = table!(for i in 0..64, 64 by 2 => {
    let [a, b, c, d] = series(LN_2.scaled(i as f64 / 64.0));
    a.plus(b).plus(c.plus(d)).split(53)
});

/// For `c = i/128`, at `i` modulo 128: its inverse, and its logarithm in two parts, of which the
/// first is a multiple of `2^-42`.
pub(super) static LOG: [[f64; 3]; 128] = table!(for i in 96..193, 128 by 3 => {
    let log = log_of_ratio(i as f64, 128.0);
    let hi = (log.hi + 1536.0) - 1536.0;
    [128.0 / i as f64, hi, (log.hi - hi) + log.lo]
});

/// The sine and the cosine of `i pi/64`, each in two parts. The cosine's first has 26 bits.
pub(super) static SINE: [[f64; 4]; 128] = table!(for i in 0..128, 128 by 4 => {
    let ([s_hi, s_lo], [c_hi, c_lo]) = (sine(i).split(53), sine(i + 32).split(26));
    [s_hi, s_lo, c_hi, c_lo]
});

/// `sin(i pi/64)`, from the first quadrant, so that its zeros are exact.
const fn sine(i: usize) -> Double {
    let folded = if i % 64 <= 32 { i % 64 } else { 64 - i % 64 };
    let [_, first, _, third] = series(PI.scaled(folded as f64 / 64.0));
    first.plus(third.scaled(-1.0)).scaled(if i % 128 < 64 { 1.0 } else { -1.0 })
}
