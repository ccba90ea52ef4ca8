//! Net files in the shapes that other programs write.

use digital_net::{DigitalNet, Error, NetFile};
use gf::{Field, Matrix, Poly};
use proptest::prelude::*;

const DNET: &str =
    "# dnet\n2 # base\n2 # dimensions \n8 # 2^3 points\n3\n\n# matrices\n4 2 1 \n4 6 5\n";
const PLATTICE: &str = "# plattice\n2\n2\n3\n11 # modulus\n1\n6\n";
const BUILDER_NET: &str =
    "# Merit: 0\n# Parameters for a digital net in base 2\n2\n3\n3\n4 2 1\n4 6 5";
const BUILDER_LATTICE: &str =
    "# Parameters for a polynomial lattice rule in base 2\n2\n3\n11\n1\n6";
const BUILDER_SOBOL: &str =
    "# Parameters for Sobol points, in JK format\n2\n3\n# d a m\n2  1  0  1";
const INTERLACED: &str =
    "# Parameters for a digital net in base 2\n1\n2 # Interlacing factor\n2\n3\n3\n4 2 1\n4 6 5";
const JOE_KUO: &str = "d\ts\ta\tm_i\n2 1 0 1\n3 2 1 1 3\n4 3 1 1 3 1\n";
const ALL: [&str; 7] =
    [DNET, PLATTICE, BUILDER_NET, BUILDER_LATTICE, BUILDER_SOBOL, INTERLACED, JOE_KUO];

fn net(text: &str, dimension: usize, degree: Option<usize>) -> Result<DigitalNet, Error> {
    text.parse::<NetFile>().unwrap().net(dimension, degree)
}

fn matrices(text: &str, dimension: usize) -> Vec<Matrix> {
    net(text, dimension, Some(3)).unwrap().matrices().collect()
}

fn points(text: &str, dimension: usize, degree: Option<usize>) -> Vec<Vec<f64>> {
    net(text, dimension, degree).unwrap().points().unwrap().collect()
}

fn problem(text: &str) -> String {
    text.parse::<NetFile>().unwrap_err().to_string()
}

#[test]
fn every_spelling_gives_the_same_matrices() {
    let f2 = Field::new(2).unwrap();
    let pascal = Matrix::from_rows(f2, [[1, 1, 1], [0, 1, 0], [0, 0, 1]]).unwrap();
    let sobol = [Matrix::identity(f2, 3).unwrap(), pascal];

    let windows = format!("\u{feff}{}", DNET.replace('\n', "\r\n"));
    let old_mac = DNET.replace('\n', "\r");
    let by_columns = DNET.replace("8 #", "3 #");

    for text in [DNET, BUILDER_NET, BUILDER_SOBOL, JOE_KUO, &windows, &by_columns, &old_mac] {
        assert_eq!(matrices(text, 2), sobol, "{text}");
    }
    assert_eq!(matrices(PLATTICE, 2), matrices(BUILDER_LATTICE, 2));
}

#[test]
fn only_the_start_of_the_first_comment_has_a_meaning() {
    let titled = DNET.replace("# dnet", "# dnet Sobol");
    let remarked = DNET.replace("# 2^3 points", "# k, no interlacing");

    for text in [titled, remarked] {
        assert_eq!(matrices(&text, 2), matrices(DNET, 2), "{text}");
    }
}

#[test]
fn what_is_no_net_is_refused_as_that() {
    assert!(problem("# lattice\n2\n8\n1\n3").contains("an ordinary lattice rule"));
    assert!(
        problem("# Input Command Line: x\n# Initial direction numbers m_{j,c} for Sobol points\n3\n4\n1\n1 3")
            .contains("without their polynomials")
    );
    assert!(
        problem(&format!("{BUILDER_NET}\n# Scrambling matrices\n4 2 1"))
            .contains("scrambling matrices")
    );
}

#[test]
fn an_embedded_lattice_rule_is_the_one_with_the_smaller_modulus() {
    let embedded = net("# plattice\n2\n2\n10\n1024\n1\n667", 2, Some(6)).unwrap();
    let direct = net(&format!("# plattice\n2\n2\n6\n64\n1\n{}", 667 % 64), 2, None).unwrap();

    assert!(embedded.matrices().eq(direct.matrices()));
    assert!(embedded.t_values().eq([0, 3]));
    assert_eq!(net(PLATTICE, 2, Some(2)).unwrap_err(), Error::NotEmbedded);
}

#[test]
fn interlacing_alternates_digits() {
    let points = points(INTERLACED, 1, None);

    // Columns 4 and 4 interlace to 110000; 2 and 6 to 011100.
    assert_eq!(points[1][0], 48.0 / 64.0);
    assert_eq!(points[2][0], 28.0 / 64.0);
}

#[test]
fn direction_numbers_follow_their_recurrence() {
    let points = points(JOE_KUO, 4, Some(5));

    // For x³ + x + 1 and (1, 3, 1): m4 = 4·3 ⊕ 8·1 ⊕ 1 = 5, m5 = 4·1 ⊕ 8·3 ⊕ 3 = 31.
    assert_eq!(points[8][3], 5.0 / 16.0);
    assert_eq!(points[16][3], 31.0 / 32.0);

    assert_eq!(net(JOE_KUO, 4, None).unwrap_err(), Error::DegreeNeeded);
}

#[test]
fn entries_may_fill_a_word_and_blocks_may_be_singular() {
    let text = format!("# dnet\n2\n1\n4\n64\n{0} {0}\n", u64::MAX);
    assert_eq!(net(&text, 1, None).unwrap().t_value(), 1);
}

#[test]
fn written_files_read_back() {
    for (base, p, q) in [(2, 11, 6), (4, 127, 57), (5, 177, 33), (9, 900, 50)] {
        let field = Field::new(base).unwrap();
        let p = Poly::from_index(field, p);
        let q = Poly::from_index(field, q);
        let net = DigitalNet::korobov(&p, &q, 4, 16).unwrap();

        let mut bytes = Vec::new();
        net.write_dnet(&mut bytes).unwrap();
        let text = str::from_utf8(&bytes).unwrap();

        assert_eq!(matrices(text, 4), net.matrices().collect::<Vec<_>>());
    }
}

#[test]
fn faults_are_named_with_their_line() {
    let cases = [
        (DNET.replace("4 6 5\n", ""), "line 8: the file is truncated"),
        (DNET.replace("4 6 5", "4 6"), "line 9: 2 columns"),
        (DNET.replace("4 6 5", "4 6 8"), "line 9: 8 has more than 3 digits"),
        (DNET.replace("4 6 5", "4 6 x"), "line 9: \"x\" is not"),
        (format!("{DNET}1 2 4"), "line 10: more coordinates"),
        (DNET.replace("2 # base", "6"), "line 2: the base must be a prime power"),
        (DNET.replace("2 # base", "8"), "line 2: base 8 does not say"),
        (DNET.replace("2 # dim", "99999999999 # dim"), "line 3: the dimension must be"),
        (DNET.replace("# dnet", ""), "cannot tell the kind"),
        (PLATTICE.replace("11 #", "0 #"), "line 5: the modulus has degree 0"),
        (JOE_KUO.replace("1 3 1\n", "1 2 1\n"), "line 4: direction number 2 must be odd"),
        (JOE_KUO.replace("3 2 1 1 3\n", ""), "line 3: expected dimension 3"),
        (String::new(), "cannot tell the kind"),
    ];

    for (text, expected) in cases {
        let message = problem(&text);
        assert!(message.contains(expected), "{message}");
    }
}

/// What may replace one character of a file: a few likely characters, the largest degree, or 2^64.
const DAMAGE: &str = "[0-9 \n#]{0,3}|64|18446744073709551616";

proptest! {
    #![proptest_config(ProptestConfig::with_cases(20_000))]

    #[test]
    fn damaged_files_give_a_net_or_a_located_error(
        text in prop::sample::select(&ALL[..]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), DAMAGE), 1..4),
    ) {
        let mut text = text.to_owned();
        for (place, insert) in edits {
            let at = place.index(text.len());
            text.replace_range(at..=at, &insert);
        }

        match text.parse::<NetFile>() {
            Ok(file) => {
                let degree = file.degree().unwrap_or(5);
                let net = file.net(file.dimension(), Some(degree)).unwrap();
                prop_assert!(net.t_value() <= degree);
            }
            Err(error) => prop_assert!(error.to_string().starts_with("line ")),
        }
    }
}
