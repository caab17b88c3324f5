//! Restricted USIM access, `+CRSM` (TS 27.007 §8.18).

use super::Modem;
use super::commands::Answer;
use crate::at::Value::{Number, Text};
use crate::at::{AtError, Value};
use crate::usim::Position;

const READ_BINARY: u32 = 176;
const READ_RECORD: u32 = 178;
const UPDATE_BINARY: u32 = 214;
const UPDATE_RECORD: u32 = 220;

impl Modem {
    /// NAS reads the location files and the security context only when it is switched on.
    pub(super) fn access_usim(&mut self, values: &[Value]) -> Answer {
        self.require_usim()?;
        let &[
            Number(command),
            Number(file),
            Number(p1 @ 0..256),
            Number(p2 @ 0..256),
            Number(p3 @ 0..256),
            ref rest @ ..,
        ] = values
        else {
            return Err(AtError::IncorrectParameters);
        };
        let position = match command {
            READ_RECORD | UPDATE_RECORD => Position::Record(p1),
            _ => Position::Offset((p1 << 8 | p2) as usize),
        };
        let usim = &mut self.nas.memory.usim;
        let outcome = match (command, rest) {
            (READ_BINARY | READ_RECORD, _) => usim.read(file, position, p3 as usize).map(hex::encode_upper),
            (UPDATE_BINARY | UPDATE_RECORD, [data, ..]) => {
                let data = octets(data).filter(|data| data.len() == p3 as usize);
                usim.update(file, position, &data.ok_or(AtError::IncorrectParameters)?)
                    .map(|()| String::new())
            }
            _ => return Err(AtError::IncorrectParameters),
        };
        let (status, data) =
            outcome.map_or_else(|refusal| (refusal as u16, String::new()), |data| (0x9000, data));
        Ok(Some(format!("+CRSM: {},{},\"{data}\"", status >> 8, status & 0xff)))
    }
}

fn octets(value: &Value) -> Option<Vec<u8>> {
    let Text(text) = value else { return None };
    hex::decode(text).ok()
}
