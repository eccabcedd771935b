//! Philox-4×64-10, the counter-based generator of Salmon, Moraes, Dror and Shaw (SC11, 2011).

const MULTIPLIERS: [u128; 2] = [0xD2E7_470E_E14C_6C93, 0xCA5A_8263_9512_1157];
const KEY_STEPS: [u64; 2] = [0x9E37_79B9_7F4A_7C15, 0xBB67_AE85_84CA_A73B];

#[inline]
pub fn hash(mut counter: [u64; 4], mut key: [u64; 2]) -> [u64; 4] {
    for _ in 0..10 {
        let first = MULTIPLIERS[0] * u128::from(counter[0]);
        let second = MULTIPLIERS[1] * u128::from(counter[2]);
        counter = [
            (second >> 64) as u64 ^ counter[1] ^ key[0],
            second as u64,
            (first >> 64) as u64 ^ counter[3] ^ key[1],
            first as u64,
        ];
        key = [key[0].wrapping_add(KEY_STEPS[0]), key[1].wrapping_add(KEY_STEPS[1])];
    }
    counter
}

#[cfg(test)]
mod tests {
    #[test]
    fn matches_numpy() {
        // numpy.random.Philox(counter=[0, 2, 3, 4], key=[5, 6]).random_raw(4), which counts up first.
        let expected =
            [0xa39b5519339fe354, 0xaceb1228efc25196, 0xa0a2e3c25aa5f4fc, 0x8d0cfa9332720df];
        assert_eq!(super::hash([1, 2, 3, 4], [5, 6]), expected);
    }
}
