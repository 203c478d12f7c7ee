//! A lit, spinning cube.

use andesite::prelude::*;

fn main() -> andesite::Result<()> {
    let app = App::new("Cube")?;
    let cube = app.engine().add_model((Mesh::cube(), Color::hex(0xe8743b)))?;
    let mut camera = Camera::look_at(vec3(1.6, 1.3, 2.4), Vec3::ZERO);
    app.run(|frame, input| {
        input.orbit(&mut camera);
        frame.set_camera(&camera);
        frame.draw(&cube, Mat4::from_rotation_y(input.time()));
        Ok(())
    })
}
