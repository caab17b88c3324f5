//! The bridge between the fields of our messages and the elements of `oxirush_nas`, which does the
//! framing: order, identifiers, lengths, and the skipping of what is unknown.

use oxirush_nas::Octets;

use super::Cause;
use super::value::Value;

/// How `oxirush_nas` holds the value part of an element.
pub(super) trait Raw: Sized {
    fn octets(&self) -> &[u8];
    fn from_octets(octets: Vec<u8>) -> Result<Self, Cause>;
}

impl Raw for u8 {
    fn octets(&self) -> &[u8] {
        std::slice::from_ref(self)
    }

    fn from_octets(octets: Vec<u8>) -> Result<Self, Cause> {
        Self::read(&octets)
    }
}

impl Raw for Octets {
    fn octets(&self) -> &[u8] {
        self
    }

    fn from_octets(octets: Vec<u8>) -> Result<Self, Cause> {
        Ok(octets.into())
    }
}

/// A field whose element is optional.
pub(super) trait Optional {
    type Present;

    fn present(&self) -> Option<Self::Present>;
    fn from_present(value: Option<Self::Present>) -> Self;
}

impl<T: Clone> Optional for Option<T> {
    type Present = T;

    fn present(&self) -> Option<T> {
        self.clone()
    }

    fn from_present(value: Option<T>) -> Self {
        value
    }
}

/// A flag that is left out unless it is set.
impl Optional for bool {
    type Present = bool;

    fn present(&self) -> Option<bool> {
        self.then_some(true)
    }

    fn from_present(value: Option<bool>) -> Self {
        value == Some(true)
    }
}

pub(super) fn in_element(element: &str, cause: Cause) -> Cause {
    format!("{}: {cause}", element.replace('_', " "))
}

pub(super) fn write<R: Raw>(element: &str, value: impl Value) -> Result<R, Cause> {
    value.write().and_then(R::from_octets).map_err(|cause| in_element(element, cause))
}

pub(super) fn read<V: Value>(element: &str, raw: &impl Raw) -> Result<V, Cause> {
    V::read(raw.octets()).map_err(|cause| in_element(element, cause))
}

/// A message with its counterpart in `oxirush_nas`.
pub(super) trait Framed: Sized {
    type Counterpart;
    /// What the header carries besides the message type: nothing for EMM, EBI and PTI for ESM.
    type Header;

    fn encode(&self) -> Result<Vec<u8>, Cause>;
    fn from_counterpart(header: Self::Header, message: &Self::Counterpart) -> Result<Self, Cause>;
}

/// Implements [`Framed`] for messages from their tables. `new` is the function that adds the header.
///
/// A row is `field => element: ElementType`, with the mandatory rows in the order of the message.
/// `a & b` are two fields that share an element, and `field as Wrapper` gives the coding of a field whose
/// type does not say it. An optional element that is syntactically wrong reads as absent (§7.7.1).
macro_rules! framed {
    ($new:ident($($header:ident),*); $($table:tt)*) => {
        framed!(@each $new ($($header),*) $($table)*);
    };
    (@each $new:ident $header:tt $($ours:ident => $theirs:ident $mandatory:tt $(optional $optional:tt)?;)*) => {
        $(framed!(@one $new $header $ours $theirs $mandatory $($optional)?);)*
    };
    (
        @one $new:ident ($($header:ident),*) $ours:ident $theirs:ident
        { $($($field:ident)&+ $(as $coding:ident)? => $element:ident: $type:ident),* $(,)? }
        $({ $($o_field:ident $(as $o_coding:ident)? => $o_element:ident: $o_type:ident),* $(,)? })?
    ) => {
        // Which of the bindings are used depends on the rows that a message has.
        #[allow(unused_mut, unused_parens, unused_variables)]
        impl Framed for $ours {
            type Counterpart = eps::$theirs;
            type Header = ($(framed!(@octet $header)),*);

            fn encode(&self) -> Result<Vec<u8>, Cause> {
                let mut message = eps::$theirs::new($({
                    let value = ($(self.$field.to_owned()),+);
                    $(let value = $coding(value);)?
                    eps::$type { value: write(stringify!($element), value)? }
                }),*);
                $($(if let Some(value) = self.$o_field.present() {
                    $(let value = $o_coding(value);)?
                    message.$o_element = Some(eps::$o_type { value: write(stringify!($o_element), value)? });
                })*)?
                eps::NasEpsMessage::$new(message $(, self.$header)*).encode().map_err(super::cause)
            }

            fn from_counterpart(($($header),*): Self::Header, message: &eps::$theirs) -> Result<Self, Cause> {
                $(
                    let value = read(stringify!($element), &message.$element.value)?;
                    $(let $coding(value) = value;)?
                    let ($($field),+) = value;
                )*
                $($(
                    let value = message.$o_element.as_ref().and_then(|ie| Value::read(ie.value.octets()).ok());
                    let $o_field = Optional::from_present(value $(.map(|$o_coding(value)| value))?);
                )*)?
                Ok(Self { $($header,)* $($($field,)+)* $($($o_field,)*)? })
            }
        }
    };
    (@octet $header:ident) => { u8 };
}

pub(super) use framed;
