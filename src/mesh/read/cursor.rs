//! Reads words and bytes from a file in memory, and says where it was when something is wrong.

/// The error is the place and the cause; the caller adds the file's name.
pub type Parsed<T> = Result<T, String>;

pub struct Cursor<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the item last read began.
    mark: usize,
    /// Lines mean nothing once binary data has passed.
    seen_binary: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, mark: 0, seen_binary: false }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// Fails at the item last read.
    pub fn fail<T>(&self, cause: impl std::fmt::Display) -> Parsed<T> {
        if self.seen_binary {
            return Err(format!("byte {}: {cause}", self.mark));
        }
        let count = |end: u8| self.bytes[..self.mark].iter().filter(|&&b| b == end).count();
        let line = 1 + count(b'\n').max(count(b'\r'));
        Err(format!("line {line}: {cause}"))
    }

    pub fn unexpected<T>(&self, expected: &str, found: &[u8]) -> Parsed<T> {
        self.fail(format!("expected {expected}, found {}", quoted(found)))
    }

    fn cut_short<T>(&self, expected: &str) -> Parsed<T> {
        self.fail(format!("the file is truncated: it ends before {expected}"))
    }

    fn take_while(&mut self, keep: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&b| !keep(b)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    pub fn next_word(&mut self) -> Option<&'a [u8]> {
        // Control characters count as space: old files end with NUL or Ctrl-Z.
        self.take_while(|byte| byte <= b' ');
        let word = self.take_while(|byte| byte > b' ');
        if word.is_empty() {
            return None;
        }
        self.mark = self.position - word.len();
        Some(word)
    }

    pub fn word(&mut self, expected: &str) -> Parsed<&'a [u8]> {
        self.next_word().map_or_else(|| self.cut_short(expected), Ok)
    }

    /// Reads this word, in either case.
    pub fn keyword(&mut self, keyword: &str) -> Parsed<()> {
        match self.word(keyword)? {
            word if word.eq_ignore_ascii_case(keyword.as_bytes()) => Ok(()),
            word => self.unexpected(keyword, word),
        }
    }

    /// Moves to just after the end of the line, be it LF, CRLF or CR.
    pub fn skip_line(&mut self) {
        self.take_while(|byte| byte != b'\n' && byte != b'\r');
        self.position += match self.rest() {
            [b'\r', b'\n', ..] => 2,
            [] => 0,
            _ => 1,
        };
    }

    pub fn skip_past(&mut self, marker: &[u8]) -> Parsed<()> {
        let found = self.rest().windows(marker.len()).position(|w| w == marker);
        let Some(offset) = found else {
            return self.cut_short(&quoted(marker));
        };
        self.position += offset + marker.len();
        Ok(())
    }

    pub fn integer(&mut self, expected: &str) -> Parsed<i64> {
        let word = self.word(expected)?;
        let value = str::from_utf8(word).ok().and_then(|text| text.parse().ok());
        value.map_or_else(|| self.unexpected(expected, word), Ok)
    }

    pub fn real(&mut self, expected: &str) -> Parsed<f64> {
        let word = self.word(expected)?;
        let value = str::from_utf8(word).ok().and_then(parse_real);
        value.map_or_else(|| self.unexpected(expected, word), Ok)
    }

    pub fn binary<const N: usize>(&mut self, expected: &str) -> Parsed<[u8; N]> {
        self.seen_binary = true;
        self.mark = self.position;
        let Some(&bytes) = self.rest().first_chunk() else {
            return self.cut_short(expected);
        };
        self.position += N;
        Ok(bytes)
    }

    /// Passes on the coordinate last read, if it is finite.
    pub fn finite(&self, coordinate: f64) -> Parsed<f64> {
        if coordinate.is_finite() {
            Ok(coordinate)
        } else {
            self.fail(format!("a coordinate is {coordinate}, not a finite number"))
        }
    }
}

/// Also takes a decimal comma, and Fortran's `1.5D+02` and `1.5-102`.
fn parse_real(text: &str) -> Option<f64> {
    text.parse().ok().or_else(|| {
        let mut plain = text.replace(['d', 'D'], "e").replace(',', ".");
        if let Some(sign) = plain.rfind(['+', '-'])
            && plain[..sign].contains('.')
            && plain[..sign].ends_with(|c: char| c.is_ascii_digit())
        {
            plain.insert(sign, 'e');
        }
        plain.parse().ok()
    })
}

/// The start of a word, safe to print.
pub fn quoted(word: &[u8]) -> String {
    format!("\"{}\"", word[..word.len().min(32)].escape_ascii())
}
