//! A protocol timer that counts subframes.

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Timer(Option<u32>);

impl Timer {
    /// Starts or restarts the timer. With 0 ms it expires at the next tick.
    pub(crate) fn start(&mut self, ms: impl Into<u32>) {
        self.0 = Some(ms.into());
    }

    /// `None` stands for "infinity".
    pub(crate) fn start_unless_infinite(&mut self, ms: Option<u16>) {
        self.0 = ms.map(u32::from);
    }

    pub(crate) fn stop(&mut self) {
        self.0 = None;
    }

    pub(crate) fn is_running(self) -> bool {
        self.0.is_some()
    }

    /// Lets 1 ms pass, and says whether the timer expired in it.
    pub(crate) fn tick(&mut self) -> bool {
        let was_running = self.is_running();
        self.0 = self.0.filter(|&left| left > 1).map(|left| left - 1);
        was_running && !self.is_running()
    }
}
