//! A set of addresses, and the number of members below any address.

pub(super) struct Bits(Vec<u64>);

impl Bits {
    /// An empty set of the addresses up to and including `top`.
    pub fn new(top: usize) -> Bits {
        Bits(vec![0; top / 64 + 1])
    }

    #[inline(always)]
    pub fn has(&self, address: usize) -> bool {
        self.0[address / 64] >> (address % 64) & 1 == 1
    }

    /// Whether the address is new.
    #[inline(always)]
    pub fn insert(&mut self, address: usize) -> bool {
        let (word, bit) = (&mut self.0[address / 64], 1 << (address % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }

    /// Visits the members in rising order.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (index, &word) in self.0.iter().enumerate() {
            let mut rest = word;
            while rest != 0 {
                visit(index * 64 + rest.trailing_zeros() as usize);
                rest &= rest - 1;
            }
        }
    }
}

/// Each word of a set, beside the number of members before it.
pub(super) struct Ranks(Vec<(u64, usize)>);

impl Ranks {
    pub fn new(bits: &Bits) -> Ranks {
        let ranks = bits.0.iter().scan(0, |count, &word| {
            let before = *count;
            *count += word.count_ones() as usize;
            Some((word, before))
        });
        Ranks(ranks.collect())
    }

    #[inline(always)]
    pub fn below(&self, address: usize) -> usize {
        let (word, before) = self.0[address / 64];
        before + (word & ((1 << (address % 64)) - 1)).count_ones() as usize
    }
}
