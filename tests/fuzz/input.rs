//! Feeds bytes to the target that `CIU_FUZZ` names.

#![no_main]

#[path = "../front_end/targets.rs"]
mod targets;

use std::sync::LazyLock;

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("CIU_FUZZ").expect("CIU_FUZZ names the target"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(targets::run(&TARGET, bytes)));
