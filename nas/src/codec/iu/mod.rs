//! The messages of TS 24.008, which `oxirush_nas` does not know, to octets and back.

mod layout;
mod tables;
mod value;

use cellbench_types::Direction;

pub(crate) use self::layout::Element;
pub(super) use self::layout::Layout;
use self::layout::Written;
use super::Cause;
use super::element::in_element;
use super::value::{Value, within};
use crate::names::{EXTENDED_TRANSACTION, Header, Protocol};

/// A message with its table.
pub(super) trait Tabled: Sized {
    const PROTOCOL: Protocol;
    const TYPE: u8;
    const LAYOUT: Layout;

    /// The transaction identifier, for SM.
    fn transaction(&self) -> Option<u8>;
    fn values(&self) -> Vec<Written>;
    fn from_elements(transaction: u8, elements: &[Element]) -> Result<Self, Cause>;

    fn encode(&self, direction: Direction) -> Result<Vec<u8>, Cause> {
        let header = write_header(Self::PROTOCOL, Self::TYPE, self.transaction(), direction)?;
        layout::join(Self::LAYOUT, self.values(), header)
    }

    /// `None` if `header` is that of another message.
    fn decode(header: &Header, bytes: &[u8]) -> Option<Result<Self, Cause>> {
        Self::layout_if(header).map(|layout| {
            Self::from_elements(header.transaction, &layout::split(layout, &bytes[header.len..])?)
        })
    }

    fn layout_if(header: &Header) -> Option<Layout> {
        (header.protocol == Self::PROTOCOL && header.message_type == Self::TYPE).then_some(Self::LAYOUT)
    }
}

/// TS 24.007 §11.2.3.1. The UE starts every transaction here, so the network sets the TI flag.
fn write_header(
    protocol: Protocol,
    message_type: u8,
    transaction: Option<u8>,
    direction: Direction,
) -> Result<Vec<u8>, Cause> {
    let Some(transaction) = transaction else { return Ok(vec![protocol as u8, message_type]) };
    let transaction = within(transaction, 0x7f).map_err(|cause| in_element("transaction", cause))?;
    let flag = u8::from(direction == Direction::Downlink) << 7;
    let first = flag | transaction.min(EXTENDED_TRANSACTION) << 4 | protocol as u8;
    let extension = (transaction >= EXTENDED_TRANSACTION).then_some(0x80 | transaction);
    Ok([first].into_iter().chain(extension).chain([message_type]).collect())
}

/// The elements of a message, or `None` if there is no table for it. As in `decode`, only a message that has a struct
/// can be wrong.
pub(crate) fn elements(
    direction: Direction,
    header: &Header,
    bytes: &[u8],
) -> Option<Result<Vec<Element>, Cause>> {
    let of_struct = match direction {
        Direction::Uplink => crate::Uplink::layout(header),
        Direction::Downlink => crate::Downlink::layout(header),
    };
    let split = |layout| layout::split(layout, &bytes[header.len..]);
    of_struct.map(split).or_else(|| tables::without_struct(header).map(split).filter(Result::is_ok))
}

/// Of an element that is repeated only the first counts (§8.6.3).
fn read<V: Value>(elements: &[Element], name: &str) -> Result<V, Cause> {
    let element = elements.iter().find(|element| element.name == Some(name));
    let value = element.ok_or_else(|| "it is missing".into()).and_then(|element| V::read(&element.value));
    value.map_err(|cause| in_element(name, cause))
}

/// Implements [`Tabled`] for messages from their tables.
///
/// A row is `field => element: Format`, in the order of the message. `a & b` are two fields that share an
/// element, `field [Wrapper]` gives the coding of a field whose type does not say it, and a row without a
/// field is an element that is not kept. An optional element that is syntactically wrong reads as absent
/// (TS 24.008 §8.7.1).
macro_rules! tabled {
    ($(
        $message:ty = $protocol:ident $type:literal $(($transaction:ident))?
        { $($($field:ident)&* $([$coding:ident])? => $element:ident: $format:expr),* $(,)? }
        $(optional {
            $($($o_field:ident $([$o_coding:ident])?)? => $o_element:ident: $o_format:expr),* $(,)?
        })?;
    )*) => {$(
        // Which of the bindings are used depends on the rows that a message has.
        #[allow(unused_parens, unused_variables, clippy::let_unit_value)]
        impl Tabled for $message {
            const PROTOCOL: Protocol = Protocol::$protocol;
            const TYPE: u8 = $type;
            const LAYOUT: Layout =
                &[$((stringify!($element), $format),)* $($((stringify!($o_element), $o_format),)*)?];

            fn transaction(&self) -> Option<u8> {
                None $(.or(Some(self.$transaction)))?
            }

            fn values(&self) -> Vec<Written> {
                vec![
                    $({
                        let value = ($(self.$field.to_owned()),*);
                        $(let value = $coding(value);)?
                        Some(value.write())
                    },)*
                    $($(None $(.or(self.$o_field.present().map(|value| {
                        $(let value = $o_coding(value);)?
                        value.write()
                    })))?,)*)?
                ]
            }

            fn from_elements(transaction: u8, elements: &[Element]) -> Result<Self, Cause> {
                $(
                    let value = read(elements, stringify!($element))?;
                    $(let $coding(value) = value;)?
                    let ($($field),*) = value;
                )*
                $($($(
                    let value = read(elements, stringify!($o_element)).ok();
                    let $o_field = Optional::from_present(value $(.map(|$o_coding(value)| value))?);
                )?)*)?
                Ok(Self { $($transaction: transaction,)? $($($field,)*)* $($($($o_field,)?)*)? })
            }
        }
    )*};
}

use tabled;
