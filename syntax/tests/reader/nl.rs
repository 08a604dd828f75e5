//! AMPL models and the queries that they read as.

use ncsp_syntax::{Arena, Kind, NlInput, read_nl};

use crate::{canonical, rendered};

/// The constraints and then the goals, one a line, or the error.
fn read_input(input: NlInput<'_>) -> Result<String, String> {
    let arena = Arena::default();
    let model = read_nl(input, 0, &arena);
    let clause = model.query.map_err(|error| rendered(&error, "test.nl", &model.listing))?;
    let (mut lines, mut rest) = (Vec::new(), vec![&clause.term]);
    while let Some(term) = rest.pop() {
        match term.kind {
            Kind::Compound("," | "$body", [first, second]) => rest.extend([second, first]),
            _ => lines.push(canonical(term, &clause)),
        }
    }
    Ok(lines.join("\n"))
}

fn read(bytes: impl AsRef<[u8]>) -> Result<String, String> {
    read_input(NlInput { bytes: bytes.as_ref(), ..NlInput::default() })
}

/// Five variables, of which the second and the last two are integers, and one defined variable.
const HEADER: &str =
    "g3 1 1 0\n 5 3 1 1 1\n 2 1\n 0 0\n 2 2 2\n 0 0 0 1\n 1 1 1 0 0\n 4 1\n 0 0\n 1 0 0 0 0\n";
/// A semicolon stands for a line break.
const SEGMENTS: &str = "S4 1 scaling_factor;0 2.5;V5 1 0;2 -1;o2;v0;v1;C0;o5;v5;n2;C1;o54;3;v5;o41;v0;s7;C2;n0;\
    O0 1;o16;v5;d1;0 1.5;r;0 -1.5 0.25;4 3;1 1e3;b;0 0 1;2 -2;3;3;4 6;k4;1;1;2;3;J0 2;0 0;2 0.5;J2 2;3 1;4 -1;G0 1;4 2;";

fn text() -> String {
    format!("{HEADER}{}", SEGMENTS.replace(';', "\n"))
}

/// The same model in the binary format.
fn binary(is_big_endian: bool) -> Vec<u8> {
    let arithmetic = if is_big_endian { " 0 0 2 1" } else { " 0 0 1 1" };
    let mut bytes = HEADER.replacen('g', "b", 1).replace(" 0 0 0 1", arithmetic).into_bytes();
    let mut segment = ' ';
    for line in SEGMENTS.split_terminator(';') {
        let first = line.chars().next().unwrap();
        let is_bound = "rb".contains(segment) && first.is_ascii_digit();
        let has_key = first.is_alphabetic() || is_bound;
        segment = if first.is_alphabetic() && !"onvs".contains(first) { first } else { segment };
        bytes.extend(has_key.then_some(first as u8));
        for (position, field) in line[usize::from(has_key)..].split_whitespace().enumerate() {
            let mut data = match field.parse::<f64>() {
                Err(_) => (field.len() as i32).to_le_bytes().to_vec(),
                Ok(real) if first == 'n' || is_bound || !has_key && position == 1 => {
                    real.to_le_bytes().to_vec()
                }
                Ok(short) if first == 's' => (short as i16).to_le_bytes().to_vec(),
                Ok(integer) => (integer as i32).to_le_bytes().to_vec(),
            };
            if is_big_endian {
                data.reverse();
            }
            bytes.extend(data);
            bytes.extend(field.bytes().filter(|_| field.parse::<f64>().is_err()));
        }
    }
    bytes
}

#[test]
fn a_model_reads_as_one_query() {
    insta::assert_snapshot!(read(text()).unwrap());
}

#[test]
fn every_encoding_reads_alike() {
    for bytes in [binary(false), binary(true), text().replace('\n', "\t# note\r\n").into_bytes()] {
        assert_eq!(read(bytes), read(text()));
    }
}

#[test]
fn a_number_is_exactly_what_the_file_spells() {
    assert!(read(text().replace("0.25", "0.1")).unwrap().contains(" 1r10)"));
    let mut bytes = binary(false);
    let at = bytes.windows(8).position(|window| window == 0.25f64.to_le_bytes()).unwrap();
    bytes[at..at + 8].copy_from_slice(&0.1f64.to_le_bytes());
    assert!(read(&bytes).unwrap().contains(" 3602879701896397r36028797018963968)"));

    // The listing of a binary file is the same model.
    let arena = Arena::default();
    let listing = read_nl(NlInput { bytes: &bytes, ..NlInput::default() }, 0, &arena).listing;
    assert_eq!(read(listing.replacen('b', "g", 1) + "\n"), read(&bytes));
}

#[test]
fn variables_get_distinct_names_from_the_col_file() {
    let text = text();
    let columns = Some("x[1]\nobjective\nx[1]\n_\nflow['a b']\n");
    let query = read_input(NlInput { bytes: text.as_bytes(), columns, ..NlInput::default() }).unwrap();
    assert!(query.contains(".(x[1] .(objective'1 .(x[1]'2 .(_'3 .(flow['a b'] [])))))"), "{query}");
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    for whole in [text().into_bytes(), binary(false)] {
        for length in 0..whole.len() {
            assert!(read(&whole[..length]).is_err(), "{length} bytes were read as a model");
        }
    }
}

#[test]
fn linear_terms_may_be_fewer_than_declared_only_where_no_columns_are_listed() {
    let fewer = text().replace("J0 2\n0 0\n2 0.5\n", "");
    assert!(read(&fewer).unwrap_err().contains("2 of the 4 linear terms"));
    assert!(read(fewer.replace("k4\n1\n1\n2\n3\n", "")).is_ok());
}

#[test]
fn initial_values_are_a_starting_point() {
    let query = read(text().replace("d1\n", "x2\n0 0.5\n3 1\nd1\n")).unwrap();
    assert!(query.ends_with("maximize_from(.(-(v0 1r2) .(-(v3 1) [])) _ objective)"), "{query}");
}

#[test]
fn damage_gives_a_model_or_an_error_that_renders() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for round in 0..4000 {
        let mut bytes = if round % 2 == 0 { text().into_bytes() } else { binary(false) };
        let at = random.usize(..bytes.len());
        bytes[at] = if random.bool() { random.u8(..) } else { random.u8(b'0'..=b'9') };
        refused += usize::from(read(bytes).is_err_and(|error| error.starts_with("error: ")));
    }
    assert!((2000..4000).contains(&refused), "{refused}");
}

#[test]
fn depth_and_sharing_cost_linear_time() {
    let arena = Arena::default();
    let deep = text().replace("O0 1\n", &format!("O0 1\n{}", "o16\n".repeat(200_000)));
    assert!(read_nl(NlInput { bytes: deep.as_bytes(), ..NlInput::default() }, 0, &arena).query.is_ok());

    let doublings: String = (6..106).map(|next| format!("V{next} 0 0\no0\nv{0}\nv{0}\n", next - 1)).collect();
    let chain = text()
        .replace(" 1 0 0 0 0", " 101 0 0 0 0")
        .replace("C0\no5\nv5", &format!("{doublings}C0\no5\nv105"));
    assert!(read(chain).unwrap().len() < 1 << 20);
}

#[test]
fn faults_and_unsupported_forms_are_named() {
    let changes = [
        (" 2 1\n", " 2 1 1 0 0 0\n"),
        ("S4 1 scaling_factor", "S0 1 sosno"),
        ("S4 1 scaling_factor\n0 2.5", "F0 1 -1 gsl_sf_gamma"),
        (" 5 3 1", " 2000000000 3 1"),
        ("o41", "o99"),
        ("o54\n3", "o54\n300000"),
        ("v1\n", "v9\n"),
        ("v1\n", "v5\n"),
        ("n2", "nNaN"),
        ("C2", "C1"),
        ("4 3\n", "4 3 3\n"),
        ("g3 1 1 0", "var x;"),
    ];
    insta::assert_snapshot!(
        changes.map(|(old, new)| read(text().replacen(old, new, 1)).unwrap_err()).join("\n")
    );
}
