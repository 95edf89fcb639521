//! A script that arrives bit by bit.

use std::io::BufReader;

use typestate_engine::{Options, smtlib};

/// What is written, and the error if any. `run` and `interact` must agree on both.
fn responses(script: &[u8]) -> String {
    let options = Options::default();
    let (mut whole, mut gradual) = (Vec::new(), Vec::new());
    let ending = smtlib::run(script, &options, &mut whole);
    let mut input = BufReader::with_capacity(1, script);
    assert_eq!(smtlib::interact(&mut input, &options, &mut gradual), ending);
    assert_eq!(whole, gradual);
    let error = ending.err().map(|error| error.to_string());
    String::from_utf8(whole).unwrap() + &error.unwrap_or_default()
}

#[test]
fn brackets_in_strings_names_and_comments_end_no_command() {
    let script =
        "\u{feff}; )\r\n(declare-const |a)\n| Int) (define-fun f ((x Int)) Bool ; (\n (> x 0))
(echo \")\"\"(\")(assert (f |a)\n|))(check-sat)\n(assert größe)";
    let expected = "\")\"\"(\"\nsat\n7:9: ";
    assert!(responses(script.as_bytes()).starts_with(expected));
    let wide: Vec<u8> = script.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(responses(&wide).starts_with(expected));
    assert!(responses(&wide[2..]).starts_with(expected));
    for end in (0..script.len()).filter(|&end| script.is_char_boundary(end)) {
        responses(&script.as_bytes()[..end]);
    }
}

#[test]
fn nothing_is_read_beyond_the_command_at_hand() {
    let mut input: &[u8] = b"(check-sat)(exit) rest";
    smtlib::interact(&mut input, &Options::default(), &mut Vec::new()).unwrap();
    assert_eq!(input, b" rest");
}

#[test]
fn a_question_that_has_no_answer_does_not_stop_the_script() {
    let script = "(get-info :name)(push 2)(get-info :assertion-stack-levels)(get-info :colour)
(get-option :print-success)(get-unsat-core)(check-sat)";
    assert_eq!(
        responses(script.as_bytes()),
        "(:name \"typestate-engine\")\n(:assertion-stack-levels 2)\nunsupported\nfalse\nunsupported\nsat\n"
    );
}
