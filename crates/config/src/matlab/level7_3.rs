//! MAT-files of version 7.3, in which a variable is an HDF5 object whose attributes give its class.

use std::rc::Rc;

use super::hdf5::{Datatype, File, Object};
use super::{Array, COMPLEX, DAMAGED, Workspace, cell_name, count, field_name};
use crate::arrays::Element;

const CLASS: &str = "MATLAB_class";

const NUMERIC: [&str; 11] = [
    "double", "single", "logical", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32",
    "uint64",
];

pub(super) fn list<'a>(bytes: &'a [u8], workspace: &mut Workspace<'a>) -> Result<(), String> {
    let file = Rc::new(File::open(bytes)?);
    let members = Object::read(&file, file.root)?.members(&file)?.ok_or(DAMAGED)?;
    let mut listing = Listing { file, workspace };
    // The groups `#refs#` and `#subsystem#` hold the members of cell arrays and the internal data of objects.
    for (name, address) in members.into_iter().filter(|(name, _)| !name.starts_with('#')) {
        listing.add(name, address, 0);
    }
    Ok(())
}

struct Listing<'w, 'a> {
    file: Rc<File<'a>>,
    workspace: &'w mut Workspace<'a>,
}

impl<'a> Listing<'_, 'a> {
    /// Adds a variable, or the members of a struct or a cell array. One that cannot be listed does not keep the others
    /// from being read.
    fn add(&mut self, name: String, address: u64, depth: usize) {
        if let Err(problem) = self.try_to_add(name.clone(), address, depth) {
            self.workspace.add_unreadable(name, None, problem);
        }
    }

    fn try_to_add(&mut self, name: String, address: u64, depth: usize) -> Result<(), &'static str> {
        let object = Object::read(&self.file, address)?;
        let class = object.text_attribute(CLASS);
        match class.as_deref().unwrap_or("double") {
            "char" => self.workspace.pass_over(name, "text"),
            // The dataset of an empty array holds its shape.
            _ if object.number_attribute("MATLAB_empty").is_some_and(|flag| flag != 0) => {}
            "struct" => self.add_fields(&name, &object, depth)?,
            "cell" => {
                for (address, index) in self.references(&name, &object, depth)?.into_iter().zip(0..)
                {
                    self.add(cell_name(&name, index), address, depth + 1);
                }
            }
            "function_handle" => self.workspace.pass_over(name, "a function"),
            class if !NUMERIC.contains(&class) => self.workspace.pass_over(name, "an object"),
            _ => match object.number_attribute("MATLAB_sparse") {
                Some(rows) => self.add_sparse(name, &object, rows)?,
                None => self.add_full(name, object)?,
            },
        }
        Ok(())
    }

    /// The addresses that a dataset of references holds, or none if they are too many.
    fn references(
        &mut self,
        name: &str,
        object: &Object<'a>,
        depth: usize,
    ) -> Result<Vec<u64>, &'static str> {
        if !matches!(object.datatype()?, Datatype::Reference) {
            return Err(DAMAGED);
        } else if !self.workspace.enters(name, count(&object.axes()?), depth) {
            return Ok(Vec::new());
        }
        let bytes = object.bytes(&self.file, 8)?;
        Ok(bytes.as_chunks().0.iter().map(|&address| u64::from_le_bytes(address)).collect())
    }

    fn add_fields(
        &mut self,
        name: &str,
        object: &Object<'a>,
        depth: usize,
    ) -> Result<(), &'static str> {
        let fields = object.members(&self.file)?.ok_or(DAMAGED)?;
        if !self.workspace.enters(name, fields.len() as u64, depth) {
            return Ok(());
        }
        for (field, address) in fields {
            // A field of a struct array has no class, and holds a reference for each element.
            let member = Object::read(&self.file, address)?;
            let is_array = member.text_attribute(CLASS).is_none()
                && matches!(member.datatype(), Ok(Datatype::Reference));
            let addresses =
                if is_array { self.references(name, &member, depth)? } else { vec![address] };
            for (&address, index) in addresses.iter().zip(0..) {
                self.add(
                    field_name(name, index, addresses.len() as u64, &field),
                    address,
                    depth + 1,
                );
            }
        }
        Ok(())
    }

    fn add_full(&mut self, name: String, object: Object<'a>) -> Result<(), &'static str> {
        // HDF5's last axis runs fastest, and MATLAB's first.
        let shape: Vec<u64> = object.axes()?.into_iter().rev().collect();
        let file = Rc::clone(&self.file);
        match object.datatype()? {
            Datatype::Number(element) => self.workspace.add(name, shape.clone(), move || {
                let bytes = object.bytes(&file, element.size)?;
                Array::new(shape.clone(), element, bytes, element.kind == 'u')
            }),
            Datatype::Compound => self.workspace.add_unreadable(name, Some(shape), COMPLEX),
            _ => self.workspace.pass_over(name, "an object"),
        }
        Ok(())
    }

    /// A sparse matrix is a group of its compressed columns. One of zeros has only `jc`.
    fn add_sparse(
        &mut self,
        name: String,
        object: &Object<'a>,
        rows: u64,
    ) -> Result<(), &'static str> {
        let members = object.members(&self.file)?.ok_or(DAMAGED)?;
        let [indices, starts, values] = ["ir", "jc", "data"].map(|part| {
            let member = members.iter().find(|member| member.0 == part);
            member.map(|member| Object::read(&self.file, member.1)).transpose()
        });
        let parts = [indices?, starts?, values?];
        let columns = count(&parts[1].as_ref().ok_or(DAMAGED)?.axes()?).saturating_sub(1);
        let (shape, file) = (vec![rows, columns], Rc::clone(&self.file));
        self.workspace.add(name, shape.clone(), move || {
            let read = |part: &Option<Object<'a>>| {
                let Some(part) = part else { return Ok((Element::little('u', 1), Vec::new())) };
                let Datatype::Number(element) = part.datatype()? else { return Err(COMPLEX) };
                Ok((element, part.bytes(&file, element.size)?))
            };
            let stored = [read(&parts[0])?, read(&parts[1])?, read(&parts[2])?];
            let [indices, starts, values] =
                stored.each_ref().map(|(element, bytes)| element.values(bytes));
            Array::of_sparse_columns(&shape, indices, starts, values)
        });
        Ok(())
    }
}
