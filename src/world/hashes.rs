//! The native part of `hashes.erl`.

use hmac::{KeyInit, Mac, SimpleHmac};
use sha2::Digest;

use super::natives::MODULE;
use crate::machine::builtins::{Answer, Builtin, OrBadarg, pure, unsupported};
use crate::machine::{Fault, World};
use crate::term::Term;

pub(super) const ALL: &[Builtin] = &[
    pure(MODULE, "hash", 2, |world, args| digest(world, args[0], None, args[1])),
    pure(MODULE, "hmac", 3, |world, args| digest(world, args[0], Some(args[1]), args[2])),
    pure(MODULE, "crc32", 2, |world, args| {
        let earlier = args[0].as_index().and_then(|sum| sum.try_into().ok()).or_badarg()?;
        let mut hasher = crc32fast::Hasher::new_with_initial(earlier);
        hasher.update(&bytes(world, args[1])?);
        Ok(Term::small(hasher.finalize().into()))
    }),
];

/// With a key it gives the HMAC.
fn digest(world: &mut World, algorithm: Term, key: Option<Term>, data: Term) -> Answer {
    let (key, data) = (key.map(|key| bytes(world, key)).transpose()?, bytes(world, data)?);
    macro_rules! with {
        ($hash:ty) => {
            match &key {
                None => <$hash>::digest(&data).to_vec(),
                Some(key) => {
                    let mac = SimpleHmac::<$hash>::new_from_slice(key).expect("an HMAC takes a key of any length");
                    mac.chain_update(&data).finalize().into_bytes().to_vec()
                }
            }
        };
    }
    let result = match algorithm.as_atom().map(|it| it.text()) {
        Some("md5") => with!(md5::Md5),
        Some("sha") => with!(sha1::Sha1),
        Some("sha224") => with!(sha2::Sha224),
        Some("sha256") => with!(sha2::Sha256),
        Some("sha384") => with!(sha2::Sha384),
        Some("sha512") => with!(sha2::Sha512),
        _ if key.is_some() => return Err(unsupported("crypto", "mac", 4)),
        _ => return Err(unsupported("crypto", "hash", 2)),
    };
    Ok(world.heap.binary(&result))
}

pub(super) fn bytes(world: &World, binary: Term) -> Result<Vec<u8>, Fault> {
    let bytes = world.heap.as_bits(binary).or_badarg()?.to_bytes();
    world.charge(bytes.len() / 4).map(|()| bytes.into_owned())
}
