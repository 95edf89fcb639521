//! Files as people save them.

use crate::run;

const SCRIPT: &str = "; größe\n(declare-const größe Bool)\n(check-sat)\n(assert größe) (oops)\n";

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let mut forms = vec![text.chars().map(|c| c as u8).collect()];
    for text in [text.to_owned(), format!("\u{FEFF}{text}")] {
        let wide = || text.chars().map(u32::from);
        forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        forms.push(wide().flat_map(u32::to_le_bytes).collect());
        forms.push(wide().flat_map(u32::to_be_bytes).collect());
        forms.push(text.into_bytes());
    }
    forms
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_answers_and_places() {
    for ending in ["\n", "\r\n", "\r"] {
        let script = SCRIPT.replace('\n', ending);
        for form in saved_forms(&script) {
            let error = run(&form).unwrap_err();
            assert_eq!((error.line(), error.column()), (4, 17), "{form:?}");
        }
        for form in saved_forms(&script.replace("(oops)", "(assert (not größe)) (check-sat)")) {
            assert_eq!(run(&form).unwrap(), "sat\nunsat\n", "{form:?}");
        }
    }
}

#[test]
fn invisible_characters_between_commands_are_blanks() {
    let joined = "(check-sat)\u{FEFF}(assert\u{A0}false)\t(check-sat) ; no line end";
    assert_eq!(run(joined).unwrap(), "sat\nunsat\n");
    assert_eq!(run("(check-sat)\r\n\x1A").unwrap(), "sat\n");
    assert_eq!(run("").unwrap(), "");
}

#[test]
fn a_cut_utf16_file_is_refused() {
    let error = run(b"\xFF\xFE\n\0(\0c").unwrap_err();
    assert_eq!((error.line(), error.column()), (2, 2));
    assert!(error.message().contains("UTF-16"));
}
