//! The releases of Erlang/OTP that `ciu` can follow.

/// The release that decides where releases differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Release {
    #[default]
    Otp25,
    Otp27,
}

impl Release {
    pub fn number(self) -> u32 {
        match self {
            Self::Otp25 => 25,
            Self::Otp27 => 27,
        }
    }
}

impl std::str::FromStr for Release {
    type Err = String;

    fn from_str(number: &str) -> Result<Self, String> {
        match number {
            "25" => Ok(Self::Otp25),
            "27" => Ok(Self::Otp27),
            _ => Err("the releases that ciu follows are 25 and 27".into()),
        }
    }
}
