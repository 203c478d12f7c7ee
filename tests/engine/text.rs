//! Text and labels.

use crate::stage::*;

/// The box around all that is not black.
fn ink(picture: &Picture) -> [Vec2; 2] {
    let lit = (0..picture.width() * picture.height())
        .map(|it| (it % picture.width(), it / picture.width()));
    let lit = lit
        .filter(|&(x, y)| picture.pixel(x, y)[..3] != [0; 3])
        .map(|(x, y)| Vec2::new(x as f32, y as f32));
    lit.fold([Vec2::MAX, Vec2::MIN], |[low, high], it| [low.min(it), high.max(it + 1.0)])
}

#[test]
fn text_is_drawn_anew_at_each_scale_factor_in_its_exact_colour() {
    let mut stage = Stage::new();
    stage.renderer_mut().resize([256, 256]);
    stage.settings_mut().tone_mapping = ToneMapping::AgX;
    let mut draw = |size, scale| {
        stage.shoot(|frame| {
            frame.set_scale_factor(scale);
            frame.text("HI", Vec2::new(10.3, 10.0), &TextStyle::new(size).color(Color::RED));
        })
    };
    let (small, dense, large) = (draw(50.0, 1.0), draw(50.0, 3.0), draw(150.0, 1.0));
    assert_eq!(dense, large);
    assert!((total(&dense).x / total(&small).x / 9.0 - 1.0).abs() < 0.1);
    // A stretched picture would have wide, soft edges.
    assert!(area(&dense, Color::RED) as f32 > 0.8 * total(&dense).x);
}

#[test]
fn a_label_is_anchored_where_its_point_shows_and_hidden_behind_the_camera() {
    let mut stage = Stage::new();
    let wall = stage.square(unlit(Color::BLACK));
    let style = TextStyle::new(10.0).background(Color::BLUE).anchor(Vec2::splat(0.5));
    let picture = stage.shoot(|frame| {
        frame.set_camera(&perspective());
        frame.label("a\nbc", vec3(0.25, 0.5, 0.0), &style);
        frame.label("behind", Vec3::Z * 9.0, &style);
        frame.text("nowhere", Vec2::NAN, &style);
        frame.draw(&wall, place(0.0, 0.0, 1.0, 2.0));
    });
    let [low, high] = ink(&picture);
    assert!(((low + high) * 0.5).abs_diff_eq(Vec2::new(40.0, 16.0), 1.0), "{low} {high}");
    assert!((22.0..30.0).contains(&(high - low).y) && total(&picture).x > 10.0);
}

#[test]
fn a_users_font_is_used_and_a_wrong_file_is_refused() {
    let mut stage = Stage::new();
    let fonts = epaint::text::FontDefinitions::default();
    let bytes = fonts.font_data["Hack"].bytes();
    let fixed =
        TextStyle::new(12.0).background(Color::BLUE).font(&Font::from_bytes(bytes).unwrap());
    let mut width = |text, style: &TextStyle| {
        ink(&stage.shoot(|frame| frame.text(text, Vec2::splat(5.0), style)))[1].x
    };
    assert_eq!(width("iiii", &fixed), width("WWWW", &fixed));
    let own = TextStyle::new(12.0).background(Color::BLUE);
    assert!(width("iiii", &own) < width("WWWW", &own) - 20.0);
    for wrong in [&b"not a font"[..], &bytes[..300], &[]] {
        assert_eq!(Font::from_bytes(wrong).unwrap_err().kind(), ErrorKind::InvalidData);
    }
}
