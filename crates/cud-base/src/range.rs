//! The check that a number is within its limits.

/// Declares a crate's `Error` with one more variant, `Range`, and `in_range`, the check that gives it.
///
/// An optional first line has the type of the numbers, what the message starts with, and the
/// function through which it shows a number. The caller derives `thiserror::Error`, since a derive
/// written here could not expand the caller's `#[error(transparent)]`.
#[doc(hidden)]
#[macro_export]
macro_rules! error_with_range {
    (
        number: $number:ty, article: $article:literal, show: $show:path;
        $(#[$attribute:meta])*
        pub enum Error $(<$parameter:ident = $default:ty>)? { $($variants:tt)* }
    ) => {
        $(#[$attribute])*
        pub enum Error $(<$parameter = $default>)? {
            /// A size or a setting is outside its limits.
            #[error(
                "{}{what} must be from {} to {}, not {}",
                $article, $show(*least), $show(*most), $show(*value)
            )]
            #[non_exhaustive]
            Range {
                /// Which one.
                what: &'static str,
                /// The value given.
                value: $number,
                /// The smallest value allowed.
                least: $number,
                /// The largest value allowed.
                most: $number,
            },
            $($variants)*
        }

        /// Refuses a `value` that is not from `least` to `most`. NaN is outside all limits.
        #[doc(hidden)]
        pub fn in_range $(<$parameter>)? (
            what: &'static str,
            value: $number,
            least: $number,
            most: $number,
        ) -> Result<(), Error $(<$parameter>)?> {
            let is_inside = (least..=most).contains(&value);
            if is_inside { Ok(()) } else { Err(Error::Range { what, value, least, most }) }
        }
    };
    (#$($declaration:tt)*) => {
        $crate::error_with_range! {
            number: u64, article: "the ", show: std::convert::identity;
            #$($declaration)*
        }
    };
}

#[cfg(test)]
mod tests {
    crate::error_with_range! {
        number: f64, article: "", show: f64::round;
        #[derive(Debug, PartialEq, thiserror::Error)]
        pub enum Error<E = std::convert::Infallible> {
            #[error(transparent)]
            Own(E),
        }
    }

    #[test]
    fn a_declared_error_checks_and_shows_its_numbers() {
        let check = |value| in_range::<std::fmt::Error>("x", value, 1.0, 3.0);

        assert_eq!([check(1.0), check(3.0)], [Ok(()), Ok(())]);
        assert!(check(f64::NAN).is_err());
        assert_eq!(check(4.2).unwrap_err().to_string(), "x must be from 1 to 3, not 4");
        assert_ne!(check(4.2), Err(Error::Own(std::fmt::Error)));
    }
}
