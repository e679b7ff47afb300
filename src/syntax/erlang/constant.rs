//! Works out operators on constants, as patterns, types and `-if` allow them.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::{BinaryOp, Expr, ExprKind, UnaryOp};
use crate::atom::Atom;

/// The size beyond which an integer is not worked out, so that no input makes this slow.
const MOST_BITS: u64 = 1 << 18;

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Integer(BigInt),
    Float(f64),
    Atom(Atom),
}

impl Expr {
    /// The value of an expression made of numbers, atoms and operators, unless it would raise.
    pub fn constant(&self) -> Option<Constant> {
        match &self.kind {
            ExprKind::Atom(atom) => Some(Constant::Atom(*atom)),
            ExprKind::Integer(integer) => Some(Constant::Integer(integer.clone())),
            ExprKind::Char(character) => Some(Constant::Integer(u32::from(*character).into())),
            ExprKind::Float(float) => Some(Constant::Float(*float)),
            ExprKind::Unary(operator, operand) => unary(*operator, operand.constant()?),
            ExprKind::Binary(operator @ (BinaryOp::AndAlso | BinaryOp::OrElse), left, right) => {
                let left = left.constant()?.boolean()?;
                if left == (*operator == BinaryOp::AndAlso) { right.constant() } else { Some(left.into()) }
            }
            ExprKind::Binary(operator, left, right) => binary(*operator, &left.constant()?, &right.constant()?),
            _ => None,
        }
    }
}

impl From<bool> for Constant {
    fn from(truth: bool) -> Self {
        Self::Atom(if truth { Atom::TRUE } else { Atom::FALSE })
    }
}

impl Constant {
    pub fn boolean(&self) -> Option<bool> {
        [true, false].into_iter().find(|&truth| *self == truth.into())
    }

    fn float(&self) -> Option<f64> {
        match self {
            Self::Integer(integer) => integer.to_f64(),
            Self::Float(float) => Some(*float),
            Self::Atom(_) => None,
        }
    }

    fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(left), Self::Integer(right)) => Some(left.cmp(right)),
            (Self::Atom(left), Self::Atom(right)) => Some(left.cmp(right)),
            (Self::Atom(_), _) => Some(Ordering::Greater),
            (_, Self::Atom(_)) => Some(Ordering::Less),
            _ => self.float()?.partial_cmp(&other.float()?),
        }
    }
}

fn unary(operator: UnaryOp, operand: Constant) -> Option<Constant> {
    match (operator, operand) {
        (UnaryOp::Not, operand) => Some((!operand.boolean()?).into()),
        (_, Constant::Atom(_)) | (UnaryOp::Bnot, Constant::Float(_)) => None,
        (UnaryOp::Plus, number) => Some(number),
        (UnaryOp::Minus, Constant::Integer(integer)) => Some(Constant::Integer(-integer)),
        (UnaryOp::Minus, Constant::Float(float)) => Some(Constant::Float(-float)),
        (UnaryOp::Bnot, Constant::Integer(integer)) => Some(Constant::Integer(!integer)),
    }
}

fn binary(operator: BinaryOp, left: &Constant, right: &Constant) -> Option<Constant> {
    let truth = match operator {
        BinaryOp::And => left.boolean()? & right.boolean()?,
        BinaryOp::Or => left.boolean()? | right.boolean()?,
        BinaryOp::Xor => left.boolean()? ^ right.boolean()?,
        BinaryOp::ExactlyEqual => left == right,
        BinaryOp::NotExactlyEqual => left != right,
        BinaryOp::Equal => left.compare(right)?.is_eq(),
        BinaryOp::NotEqual => left.compare(right)?.is_ne(),
        BinaryOp::Less => left.compare(right)?.is_lt(),
        BinaryOp::LessOrEqual => left.compare(right)?.is_le(),
        BinaryOp::Greater => left.compare(right)?.is_gt(),
        BinaryOp::GreaterOrEqual => left.compare(right)?.is_ge(),
        _ => {
            return match (left, right) {
                (Constant::Integer(left), Constant::Integer(right)) if operator != BinaryOp::Divide => {
                    on_integers(operator, left, right).filter(|it| it.bits() <= MOST_BITS).map(Constant::Integer)
                }
                _ => {
                    on_floats(operator, left.float()?, right.float()?).filter(|it| it.is_finite()).map(Constant::Float)
                }
            };
        }
    };
    Some(truth.into())
}

fn on_integers(operator: BinaryOp, left: &BigInt, right: &BigInt) -> Option<BigInt> {
    let shifted = |by: i64| match u64::try_from(by) {
        Ok(by) => (by <= MOST_BITS).then(|| left << by),
        Err(_) => Some(left >> by.unsigned_abs()),
    };
    match operator {
        BinaryOp::Add => Some(left + right),
        BinaryOp::Subtract => Some(left - right),
        BinaryOp::Multiply => Some(left * right),
        BinaryOp::Div if !right.is_zero() => Some(left / right),
        BinaryOp::Rem if !right.is_zero() => Some(left % right),
        BinaryOp::Band => Some(left & right),
        BinaryOp::Bor => Some(left | right),
        BinaryOp::Bxor => Some(left ^ right),
        BinaryOp::Bsl => shifted(right.to_i64()?),
        BinaryOp::Bsr => shifted(right.to_i64()?.checked_neg()?),
        _ => None,
    }
}

fn on_floats(operator: BinaryOp, left: f64, right: f64) -> Option<f64> {
    match operator {
        BinaryOp::Add => Some(left + right),
        BinaryOp::Subtract => Some(left - right),
        BinaryOp::Multiply => Some(left * right),
        BinaryOp::Divide => Some(left / right),
        _ => None,
    }
}
