//! The `[operation]` table.

use crate::error::Result;
use crate::job::keys::Keys;
use crate::job::schema::{Key, Kind, Presence, from_to, key};
use crate::plant::Operation;
use crate::plant::operation::Setting;

const DISPATCH: &str = "operation.dispatch";

/// `Setting` gives the meaning of each setting, and a default that suits the plant.
pub const KEYS: &[Key] = &{
    let mut keys =
        [const { key(DISPATCH, Kind::Choice(&["foresight", "rules"]), Presence::Default("\"rules\"")) }; 1 + COUNT];
    let mut index = 0;
    while index < COUNT {
        keys[1 + index] = key_of(Setting::ALL[index]);
        index += 1;
    }
    keys
};

const COUNT: usize = Setting::ALL.len();

const fn key_of(setting: Setting) -> Key {
    let (name, [least, most]) = setting.row();
    let kind = match setting {
        Setting::GeneratorPeakDay => Kind::Real(from_to(least, most)),
        _ => Kind::Share(from_to(least, most)),
    };
    key(name, kind, Presence::Optional)
}

pub fn operation(keys: &Keys) -> Result<Operation> {
    let given = Setting::ALL.into_iter().filter_map(|setting| Some((setting, keys.number(setting.key())?)));
    Ok(if keys.text(DISPATCH) == Some("rules") { Operation::Rules(given.collect()) } else { Operation::Foresight })
}
