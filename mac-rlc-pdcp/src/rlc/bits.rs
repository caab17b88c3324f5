//! Header fields that do not end on octet boundaries.

#[derive(Default)]
pub(crate) struct Writer {
    octets: Vec<u8>,
    bits: usize,
}

impl Writer {
    /// Appends the low `width` bits of `value`.
    pub(crate) fn put(&mut self, value: usize, width: u8) {
        for bit in (0..width).rev() {
            if self.bits.is_multiple_of(8) {
                self.octets.push(0);
            }
            self.octets[self.bits / 8] |= ((value >> bit & 1) as u8) << (7 - self.bits % 8);
            self.bits += 1;
        }
    }

    pub(crate) fn flag(&mut self, set: bool) {
        self.put(set.into(), 1);
    }

    /// Pads the header to whole octets and appends `data`.
    pub(crate) fn finish(mut self, data: &[u8]) -> Vec<u8> {
        self.octets.extend_from_slice(data);
        self.octets
    }
}

pub(crate) struct Reader<'a> {
    octets: &'a [u8],
    bits: usize,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(octets: &'a [u8]) -> Self {
        Self { octets, bits: 0 }
    }

    pub(crate) fn get(&mut self, width: u8) -> Result<usize, super::Malformed> {
        (0..width).try_fold(0, |value, _| {
            let octet = self.octets.get(self.bits / 8).ok_or(super::Malformed::Truncated)?;
            let bit = octet >> (7 - self.bits % 8) & 1;
            self.bits += 1;
            Ok(value << 1 | usize::from(bit))
        })
    }

    pub(crate) fn flag(&mut self) -> Result<bool, super::Malformed> {
        Ok(self.get(1)? == 1)
    }

    /// What follows the header and its padding.
    pub(crate) fn rest(self) -> &'a [u8] {
        &self.octets[self.bits.div_ceil(8)..]
    }
}
