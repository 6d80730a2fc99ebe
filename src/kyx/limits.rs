//! The limits of the reader. Past one, input is refused with a message that names it.

/// Bytes of an archive.
pub const FILE_BYTES: usize = 16 << 20;
/// Entries of an archive.
pub const ENTRIES: usize = 100_000;
/// Tokens of one entry outside its tactics, or of one formula of a certificate.
pub const TOKENS: usize = 2_000_000;
/// Brackets, signs, quantifiers, modalities and uses of definitions inside one another.
pub const NESTING: usize = 1_000;
/// The same in a certificate, whose formulas are built from those of the model.
pub const CERTIFICATE_NESTING: usize = 10_000;
/// Operands of one sum, product, conjunction, sequence or other list.
pub const CHAIN: usize = 50_000;
/// The lengths of all the chains around any one operand. This bounds the height of a tree.
pub const HEIGHT: usize = 120_000;
/// Operands and operators of one entry, once its definitions are expanded.
pub const NODES: usize = 1_500_000;
/// The same for all the entries of an archive together.
pub const ARCHIVE_NODES: usize = 4_000_000;
/// Digits of a numeral.
pub const DIGITS: usize = 31_000;
/// Digits of a numeral that has a decimal point.
pub const DECIMAL_DIGITS: usize = 1_000;
/// The size of an exponent.
pub const EXPONENT: u32 = crate::algebra::Allowance::DEGREE;
/// Characters of a name.
pub const NAME: usize = 1_000;

/// Arguments of one entry's tactics that are read as hints. Those past this or the next two limits are passed over.
pub const TACTIC_HINTS: usize = 400;
/// Bytes of one such argument, and its operands and operators once definitions are expanded.
pub const TACTIC_BYTES: usize = 20_000;
/// Operands and operators of all the hints from the tactics of an archive.
pub const TACTIC_NODES: usize = 2_000_000;
