//! The same text, saved in different ways.

use ncsp_syntax::{DecodeError, decode};

const TEXT: &str = "größe(1).\nb(“µ”).\n";

#[test]
fn every_common_encoding_gives_the_same_text() {
    let windows = TEXT.replace('\n', "\r\n");
    let little: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = windows.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [
        TEXT.replace('\n', "\r").into_bytes(),
        [b"\xef\xbb\xbf", windows.as_bytes()].concat(),
        [b"\xff\xfe", &little[..]].concat(),
        [b"\xfe\xff", &big[..]].concat(),
        little,
        big,
        b"gr\xf6\xdfe(1).\r\nb(\x93\xb5\x94).\r\n".to_vec(),
    ] {
        assert_eq!(decode(&bytes).as_deref(), Ok(TEXT));
    }
}

#[test]
fn what_is_not_text_is_refused() {
    assert_eq!(decode(b"\x7fELF\x02\x01\x01\0\0\0\0\0"), Err(DecodeError::Binary));
    assert_eq!(decode(b"\xff\xfea\0b"), Err(DecodeError::BrokenUtf16));
    assert_eq!(decode(b"\xc3\xb6\n\xf6"), Err(DecodeError::Mixed { line: 2 }));
}
