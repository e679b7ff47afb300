//! Erlang's operators: their text and how tightly they bind.

macro_rules! operators {
    ($name:ident { $($variant:ident = $text:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $($variant,)* }

        impl $name {
            #[allow(dead_code, reason = "only the tests list the unary ones")]
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn text(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }

            pub fn from_text(text: &str) -> Option<Self> {
                match text { $($text => Some(Self::$variant),)* _ => None }
            }
        }
    };
}

operators!(UnaryOp {
    Plus = "+",
    Minus = "-",
    Bnot = "bnot",
    Not = "not",
});

operators!(BinaryOp {
    Send = "!",
    OrElse = "orelse",
    AndAlso = "andalso",
    Equal = "==",
    NotEqual = "/=",
    ExactlyEqual = "=:=",
    NotExactlyEqual = "=/=",
    Less = "<",
    LessOrEqual = "=<",
    Greater = ">",
    GreaterOrEqual = ">=",
    Append = "++",
    Remove = "--",
    Add = "+",
    Subtract = "-",
    Bor = "bor",
    Bxor = "bxor",
    Bsl = "bsl",
    Bsr = "bsr",
    Or = "or",
    Xor = "xor",
    Multiply = "*",
    Divide = "/",
    Div = "div",
    Rem = "rem",
    Band = "band",
    And = "and",
});

/// The levels are ordered from the loosest to the tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Catch,
    Match,
    OrElse,
    AndAlso,
    Comparison,
    List,
    Sum,
    Product,
    Prefix,
    /// Calls, and the operations on maps and records.
    Postfix,
    Primary,
}

impl BinaryOp {
    pub fn precedence(self) -> Precedence {
        use BinaryOp::*;
        match self {
            Send => Precedence::Match,
            OrElse => Precedence::OrElse,
            AndAlso => Precedence::AndAlso,
            Equal | NotEqual | ExactlyEqual | NotExactlyEqual | Less | LessOrEqual | Greater | GreaterOrEqual => {
                Precedence::Comparison
            }
            Append | Remove => Precedence::List,
            Add | Subtract | Bor | Bxor | Bsl | Bsr | Or | Xor => Precedence::Sum,
            Multiply | Divide | Div | Rem | Band | And => Precedence::Product,
        }
    }
}

impl Precedence {
    /// The loosest operands that an infix operator of this level takes without parentheses, left and right.
    pub fn operands(self) -> (Self, Self) {
        use Precedence::*;
        match self {
            Catch | Match => (OrElse, Match),
            OrElse => (AndAlso, OrElse),
            AndAlso => (Comparison, AndAlso),
            Comparison => (List, List),
            List => (Sum, List),
            Sum => (Sum, Product),
            Product => (Product, Prefix),
            Prefix | Postfix | Primary => (Primary, Primary),
        }
    }
}
