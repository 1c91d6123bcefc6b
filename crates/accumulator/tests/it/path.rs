//! The choice of arithmetic path.

use std::env;
use std::process::Command;

use porthole_accumulator::arithmetic_path;

const SWITCH: &str = "PORTHOLE_PORTABLE";

fn cpu_has_ifma() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512ifma");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

#[test]
fn follows_the_cpu_and_the_switch() {
    let forced = env::var(SWITCH).is_ok_and(|value| value == "1");
    let usable = cfg!(feature = "gmp") && cpu_has_ifma();
    let expected = if usable && !forced { "avx512-ifma" } else { "portable" };
    assert_eq!(arithmetic_path(), expected);
}

/// A process chooses once, so each setting needs its own.
#[test]
fn the_switch_takes_effect() {
    for value in ["1", "0"] {
        let output = Command::new(env::current_exe().unwrap())
            .args(["--exact", "path::follows_the_cpu_and_the_switch"])
            .env(SWITCH, value)
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(
            output.status.success() && report.contains(" 1 passed"),
            "{SWITCH}={value}: {report}"
        );
    }
}
