//! Writing an output never harms what was there.
#![cfg(unix)]

use crate::Sandbox;
use std::{fs, os::unix::fs::PermissionsExt};

const FIT: &str = "regress d.csv --formula y~1 --generator iid:4 --draws";

fn sandbox() -> Sandbox {
    Sandbox::new().with("d.csv", "y\n1\n2\n4\n8\n9\n3\n")
}

#[test]
fn a_descriptor_is_written_to_and_never_replaced() {
    for (redirection, keeps_old) in [
        ("/dev/stdout >> log", true),
        ("/dev/stdout > log", false),
        ("/dev/fd/3 3>> log >> log", true),
    ] {
        let sandbox = sandbox().with("log", "old\n");
        assert!(sandbox.shell(&format!("\"$0\" {FIT} {redirection}")).status.success());

        let log = fs::read_to_string(sandbox.path("log")).unwrap();
        assert_eq!(log.starts_with("old\n"), keeps_old, "{log}");
        assert!(log.contains("(Intercept),tau2\n") && log.contains("6 rows;"), "{log}");
    }
}

#[test]
fn a_mode_and_a_dangling_link_are_kept() {
    let sandbox = sandbox().with("private", "");
    fs::set_permissions(sandbox.path("private"), fs::Permissions::from_mode(0o600)).unwrap();
    std::os::unix::fs::symlink("absent", sandbox.path("link")).unwrap();

    sandbox.run(&format!("{FIT} private --plots link"));

    assert_eq!(fs::metadata(sandbox.path("private")).unwrap().permissions().mode() & 0o777, 0o600);
    assert!(sandbox.path("link").is_symlink() && sandbox.path("absent").is_file());
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_while_writing_leaves_the_old_file_and_nothing_else() {
    let sandbox = sandbox().with("draws", "old");

    // Past this limit on the size of a file, the kernel ends the program with a signal.
    let line = FIT.replace("iid:4", "iid:12");
    assert!(
        !sandbox
            .shell(&format!("ulimit -c 0; ulimit -f 8; exec \"$0\" {line} draws"))
            .status
            .success()
    );

    assert_eq!(fs::read_to_string(sandbox.path("draws")).unwrap(), "old");
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 2);
}
