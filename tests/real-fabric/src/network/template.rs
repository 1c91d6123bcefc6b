//! Fabric's configuration files, with `${name}` for what differs from run to run.

use std::fmt::Display;
use std::fs;
use std::path::Path;

use anyhow::Result;

macro_rules! template {
    ($name:literal) => {
        Template { name: $name, text: include_str!(concat!("../../config/", $name)) }
    };
}

pub(super) const CONFIGTX: Template = template!("configtx.yaml");
pub(super) const CORE: Template = template!("core.yaml");
pub(super) const CRYPTOGEN: Template = template!("cryptogen.yaml");
pub(super) const ORDERER: Template = template!("orderer.yaml");

pub(super) struct Template {
    name: &'static str,
    text: &'static str,
}

impl Template {
    /// Writes it into `folder` under its own name, which is where Fabric looks for it.
    pub(super) fn write(&self, folder: &Path, values: &[(&str, &dyn Display)]) -> Result<()> {
        let text = values.iter().fold(self.text.to_owned(), |text, (name, value)| {
            text.replace(&format!("${{{name}}}"), &value.to_string())
        });
        fs::create_dir_all(folder)?;
        Ok(fs::write(folder.join(self.name), text)?)
    }
}
