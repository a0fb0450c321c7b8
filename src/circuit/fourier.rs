//! Polynomials with long coefficients, from their values at the roots of unity of several prime fields.

use num_bigint::BigUint;

/// Each prime is above 2^`PRIME_BITS`, and below twice that. There are at least so many for each order.
pub(super) const PRIME_BITS: u64 = 49;
pub(super) const MOST_FIELDS: usize = 1 << 15;
/// Each prime is 1 more than a multiple of 2 to this power, which is above its square root.
const TWOS: u32 = 25;
/// A number of points is a power of two times an odd number below this.
const ODD_PARTS: usize = 16;

/// The least number of points that a transform takes, from so many on.
pub(super) fn points_for(coefficients: usize) -> usize {
    coefficients.next_multiple_of((coefficients / ODD_PARTS + 1).next_power_of_two())
}

/// Its elements are in Montgomery's form: times 2^64.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub prime: u64,
    inverse: u64,
    pub one: u64,
}

impl Field {
    /// Different fields, each with a root of unity of exactly this order, which is below 2^`TWOS`.
    pub fn with_roots(order: usize) -> impl Iterator<Item = (Field, u64)> {
        let (order, step) = (order as u64, (order as u64 >> order.trailing_zeros()) << TWOS);
        (1..(2 << PRIME_BITS) / step).rev().filter_map(move |multiple| {
            let field = Field::new(multiple * step + 1);
            let is_primitive = |&root: &u64| {
                (2..ODD_PARTS as u64).all(|it| order % it != 0 || field.power(root, order / it) != field.one)
            };
            // By Proth's theorem, a base with this power proves the number prime.
            let bases = (3..40).map(|base| field.element(base));
            let bases = bases.filter(|&base| field.power(base, field.prime / 2) == field.prime - field.one);
            Some((field, bases.map(|base| field.power(base, (field.prime - 1) / order)).find(is_primitive)?))
        })
    }

    fn new(prime: u64) -> Field {
        // The prime is 1 + k, and k³ vanishes modulo 2^64, so the inverse is 1 − k + k².
        let inverse = 2u64.wrapping_sub(prime).wrapping_add((prime - 1).wrapping_pow(2));
        Field { prime, inverse, one: prime.wrapping_neg() % prime }
    }

    fn element(self, number: u64) -> u64 {
        ((u128::from(number) << 64) % u128::from(self.prime)) as u64
    }

    #[inline(always)]
    pub fn times(self, a: u64, b: u64) -> u64 {
        let product = u128::from(a) * u128::from(b);
        let multiple = u128::from((product as u64).wrapping_mul(self.inverse)) * u128::from(self.prime);
        self.minus((product >> 64) as u64, (multiple >> 64) as u64)
    }

    #[inline(always)]
    fn minus(self, a: u64, b: u64) -> u64 {
        // Without a branch, which would go either way at random.
        let difference = a.wrapping_sub(b);
        difference.wrapping_add((difference as i64 >> 63) as u64 & self.prime)
    }

    #[inline(always)]
    pub fn plus(self, a: u64, b: u64) -> u64 {
        self.minus(a + b, self.prime)
    }

    fn power(self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(self.one, |power, bit| {
            let square = self.times(power, power);
            if exponent >> bit & 1 == 1 { self.times(square, base) } else { square }
        })
    }

    fn reciprocal(self, element: u64) -> u64 {
        self.power(element, self.prime - 2)
    }

    /// Cooley and Tukey's transform of every `stride`th value. `powers` are all those of the root.
    fn transform(self, values: &[u64], stride: usize, powers: &[u64], out: &mut [u64]) {
        if out.len() % 2 == 1 {
            let count = out.len();
            for (at, sum) in out.iter_mut().enumerate() {
                let terms =
                    (1..count).map(|index| self.times(values[index * stride], powers[index * at % count * stride]));
                *sum = terms.fold(values[0], |sum, term| self.plus(sum, term));
            }
            return;
        }
        let (even, odd) = out.split_at_mut(out.len() / 2);
        self.transform(values, 2 * stride, powers, even);
        self.transform(&values[stride..], 2 * stride, powers, odd);
        for ((even, odd), &power) in even.iter_mut().zip(odd).zip(powers.iter().step_by(stride)) {
            let turned = self.times(*odd, power);
            (*even, *odd) = (self.plus(*even, turned), self.minus(*even, turned));
        }
    }

    /// Adds this field's part to coefficients that are known modulo `modulus`, by the Chinese remainder theorem. `values` are
    /// the polynomial's at the `powers`, as plain numbers, and an exponent counts modulo their number.
    pub fn interpolate(self, values: &[u64], powers: &[u64], coefficients: &mut [BigUint], modulus: &mut BigUint) {
        let (count, mut transformed) = (values.len(), vec![0; values.len()]);
        self.transform(values, 1, powers, &mut transformed);
        let shift = self.element(self.one);
        let residue = |long: &BigUint| {
            long.iter_u64_digits().rev().fold(0, |high, digit| self.times(self.plus(high, digit % self.prime), shift))
        };
        let (share, scale) = (
            self.element(self.reciprocal(self.element(count as u64))),
            self.times(self.reciprocal(residue(modulus)), 1),
        );
        for (exponent, coefficient) in coefficients.iter_mut().enumerate() {
            let wanted = self.times(transformed[(count - exponent) % count], share);
            *coefficient += &*modulus * self.times(self.minus(wanted, residue(coefficient)), scale);
        }
        *modulus *= self.prime;
    }
}
