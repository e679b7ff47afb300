//! Random numbers from a fixed algorithm (wyrand), so that a seed means the same on every machine and in every release.

#[derive(Clone, Debug)]
pub struct Random(u64);

impl Random {
    /// The stream for one worker of one rule.
    pub fn new(seed: u64, name: &str, worker: u64) -> Self {
        let words = name.bytes().map(u64::from).chain([worker]);
        words.fold(Self(seed), |mut random, word| Self(random.word() ^ word))
    }

    #[inline]
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x2d35_8dcc_aa6c_78a5);
        let product = u128::from(self.0) * u128::from(self.0 ^ 0x8bb8_4b93_962e_acc9);
        (product >> 64) as u64 ^ product as u64
    }

    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.word()) * bound as u128) >> 64) as usize
    }

    #[inline]
    pub fn between(&mut self, low: i64, high: i64) -> i64 {
        low + self.below((high - low + 1) as usize) as i64
    }

    #[inline]
    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    /// Picks an item of a slice that is known not to be empty.
    #[inline]
    pub fn pick<Item: Copy>(&mut self, items: &[Item]) -> Item {
        items[self.below(items.len())]
    }

    #[inline]
    pub fn choose<'a, Item>(&mut self, items: &'a [Item]) -> Option<&'a Item> {
        items.get(self.below(items.len()))
    }

    /// The position of one of the bits that are set.
    #[inline]
    pub fn bit(&mut self, mut bits: u64) -> usize {
        for _ in 0..self.below(bits.count_ones() as usize) {
            bits &= bits - 1;
        }
        bits.trailing_zeros() as usize
    }

    pub fn shuffle<Item>(&mut self, items: &mut [Item]) {
        (1..items.len()).rev().for_each(|last| items.swap(last, self.below(last + 1)));
    }
}
