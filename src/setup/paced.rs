//! The simulated box on the wall clock, with the virtual UE on a thread of its own.

use std::cell::RefCell;
use std::rc::Rc;

use cellbench_dut::Module;
use cellbench_radio::realtime::Transceiver;
use cellbench_radio::{Channel, Radio, RadioError, SimulatedBox};
use cellbench_types::{AirTime, StreamFormat};
use cellbench_virtual_ue::{UeConfig, VirtualUe};
use crossbeam::channel::{Receiver, Sender, unbounded};
use num_complex::Complex32;

type Errand = Box<dyn FnOnce(&mut VirtualUe) + Send>;

pub(super) fn open(
    stream: StreamFormat,
    channel: Channel,
    ue: UeConfig,
    seed: u64,
) -> (Transceiver, RemoteUe) {
    let ((send_errand, errands), (send_reply, replies)) = (unbounded(), unbounded());
    let radio = Transceiver::paced(stream, move || {
        let ue = Rc::new(RefCell::new(VirtualUe::new(ue, stream, seed)));
        ServedBox {
            radio: SimulatedBox::new(stream, channel, ue.clone(), seed),
            ue,
            errands,
            replies: send_reply,
        }
    });
    (radio, RemoteUe { errands: send_errand, replies })
}

/// Attends to the UE's connectors before each subframe.
struct ServedBox {
    radio: SimulatedBox,
    ue: Rc<RefCell<VirtualUe>>,
    errands: Receiver<Errand>,
    replies: Sender<u8>,
}

impl Radio for ServedBox {
    fn transmit(&mut self, at: AirTime, samples: Option<&[Complex32]>) -> Result<(), RadioError> {
        self.errands.try_iter().for_each(|errand| errand(&mut self.ue.borrow_mut()));
        self.ue.borrow_mut().read_at().into_iter().for_each(|byte| _ = self.replies.send(byte));
        self.radio.transmit(at, samples)
    }

    fn receive(&mut self, at: AirTime, samples: Option<&mut [Complex32]>) -> Result<(), RadioError> {
        self.radio.receive(at, samples)
    }
}

pub(super) struct RemoteUe {
    errands: Sender<Errand>,
    replies: Receiver<u8>,
}

impl RemoteUe {
    /// If the UE's thread has ended, the radio says so.
    fn send(&self, errand: impl FnOnce(&mut VirtualUe) + Send + 'static) {
        _ = self.errands.send(Box::new(errand));
    }
}

impl Module for RemoteUe {
    fn write(&mut self, bytes: &[u8]) {
        let bytes = bytes.to_vec();
        self.send(move |ue| ue.write_at(&bytes));
    }

    fn read(&mut self) -> Vec<u8> {
        self.replies.try_iter().collect()
    }

    fn set_power(&mut self, on: bool) {
        self.send(move |ue| ue.set_power(on));
    }

    fn set_usim_inserted(&mut self, inserted: bool) {
        self.send(move |ue| ue.set_usim_inserted(inserted));
    }
}
