//! Asking the caller, now and then, whether a walk should go on.

use std::ops::ControlFlow;

/// The caller is asked once in this many nodes, which take some milliseconds.
const NODES_BETWEEN_CALLS: u32 = 1 << 14;

/// Counts nodes, and calls back.
pub(crate) struct Watch<'a> {
    callback: Option<&'a mut dyn FnMut() -> ControlFlow<()>>,
    nodes_left: u32,
    pub(crate) is_cancelled: bool,
}

impl<'a> Watch<'a> {
    pub(crate) fn new(callback: &'a mut dyn FnMut() -> ControlFlow<()>) -> Self {
        Self { callback: Some(callback), ..Self::never() }
    }

    /// For a walk that runs to its end.
    pub(crate) fn never() -> Self {
        Self { callback: None, nodes_left: NODES_BETWEEN_CALLS, is_cancelled: false }
    }

    /// Counts one node, and says whether the walk must stop.
    #[inline(always)]
    pub(super) fn must_stop(&mut self) -> bool {
        self.nodes_left -= 1;

        self.nodes_left == 0 && self.ask()
    }

    #[cold]
    fn ask(&mut self) -> bool {
        self.nodes_left = NODES_BETWEEN_CALLS;
        self.is_cancelled = self.callback.as_mut().is_some_and(|callback| callback().is_break());

        self.is_cancelled
    }
}
