//! What ranks send each other.

/// What one rank has sent.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Traffic {
    pub messages: usize,
    pub bytes: usize,
    pub reductions: usize,
}

/// One message out and one in. Both ends use the same tag for it.
pub struct Channel<T> {
    pub to: usize,
    pub from: usize,
    pub tag: u8,
    pub outgoing: Vec<T>,
    pub incoming: Vec<T>,
}
