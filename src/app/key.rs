use crate::{Error, error::error};
use winit::{event, keyboard::KeyCode};

macro_rules! keys {
    ($($key:ident = $($code:ident)|+,)*) => {
        /// A key, named after what a US keyboard has in its place.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Key {
            $(#[doc = concat!("The `", stringify!($key), "` key.")] $key,)*
        }

        impl Key {
            const NAMES: &[(&str, Self)] = &[$((stringify!($key), Self::$key)),*];

            pub(super) fn from_winit(code: KeyCode) -> Option<Self> {
                match code {
                    $($(KeyCode::$code)|+ => Some(Self::$key),)*
                    _ => None,
                }
            }
        }
    };
}

keys! {
    Digit0 = Digit0 | Numpad0, Digit1 = Digit1 | Numpad1, Digit2 = Digit2 | Numpad2,
    Digit3 = Digit3 | Numpad3, Digit4 = Digit4 | Numpad4, Digit5 = Digit5 | Numpad5,
    Digit6 = Digit6 | Numpad6, Digit7 = Digit7 | Numpad7, Digit8 = Digit8 | Numpad8,
    Digit9 = Digit9 | Numpad9,
    A = KeyA, B = KeyB, C = KeyC, D = KeyD, E = KeyE, F = KeyF, G = KeyG, H = KeyH, I = KeyI,
    J = KeyJ, K = KeyK, L = KeyL, M = KeyM, N = KeyN, O = KeyO, P = KeyP, Q = KeyQ, R = KeyR,
    S = KeyS, T = KeyT, U = KeyU, V = KeyV, W = KeyW, X = KeyX, Y = KeyY, Z = KeyZ,
    F1 = F1, F2 = F2, F3 = F3, F4 = F4, F5 = F5, F6 = F6,
    F7 = F7, F8 = F8, F9 = F9, F10 = F10, F11 = F11, F12 = F12,
    Up = ArrowUp, Down = ArrowDown, Left = ArrowLeft, Right = ArrowRight,
    Space = Space, Enter = Enter | NumpadEnter, Tab = Tab, Backspace = Backspace,
    Insert = Insert, Delete = Delete, Home = Home, End = End, PageUp = PageUp, PageDown = PageDown,
    Plus = Equal | NumpadAdd, Minus = Minus | NumpadSubtract, Comma = Comma, Period = Period,
    Slash = Slash, Backslash = Backslash, Semicolon = Semicolon, Quote = Quote,
    Backquote = Backquote, BracketLeft = BracketLeft, BracketRight = BracketRight,
    Shift = ShiftLeft | ShiftRight, Control = ControlLeft | ControlRight, Alt = AltLeft | AltRight,
}

impl Key {
    pub(super) fn digit(self) -> Option<usize> {
        Self::NAMES[..10].iter().position(|&(_, key)| key == self)
    }
}

/// Parses a variant's name in any letter case, or a bare digit.
impl std::str::FromStr for Key {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let fits = |name: &str| {
            name.eq_ignore_ascii_case(text) || name.strip_prefix("Digit") == Some(text)
        };
        let found = Self::NAMES.iter().find(|(name, _)| fits(name)).map(|&(_, key)| key);
        found
            .ok_or_else(|| error!(Misuse, "{text:?} is no key: use names like a, 2, space or left"))
    }
}

/// A button of the mouse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MouseButton {
    /// The primary button.
    Left,
    /// The secondary button.
    Right,
    /// The wheel.
    Middle,
}

impl MouseButton {
    pub(super) fn from_winit(button: event::MouseButton) -> Option<Self> {
        match button {
            event::MouseButton::Left => Some(Self::Left),
            event::MouseButton::Right => Some(Self::Right),
            event::MouseButton::Middle => Some(Self::Middle),
            _ => None,
        }
    }
}

/// Anything that can be held down. [`Key`] and [`MouseButton`] convert into it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Button {
    /// On the keyboard.
    Key(Key),
    /// On the mouse.
    Mouse(MouseButton),
}

impl From<Key> for Button {
    fn from(key: Key) -> Self {
        Self::Key(key)
    }
}

impl From<MouseButton> for Button {
    fn from(button: MouseButton) -> Self {
        Self::Mouse(button)
    }
}
