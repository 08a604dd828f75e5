//! What all pictures share: the font, the labels of an axis, and the two formats of file.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

pub type Drawn<T = ()> = Result<T, Box<dyn std::error::Error>>;

pub const FONT: (&str, u32) = ("sans-serif", 17);

pub trait Picture {
    fn draw<B: DrawingBackend<ErrorType: 'static>>(&self, canvas: &DrawingArea<B, Shift>) -> Drawn;
}

/// The contents of an SVG file, or else of a PNG file.
pub fn render(picture: &impl Picture, size: (u32, u32), is_svg: bool) -> Drawn<Vec<u8>> {
    plotters::style::register_font(FONT.0, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| "the font is damaged")?;
    if is_svg {
        let mut text = String::new();
        paint(picture, SVGBackend::with_string(&mut text, size).into_drawing_area())?;
        return Ok(text.into_bytes());
    }
    let mut pixels = vec![0; (size.0 * size.1 * 3) as usize];
    paint(picture, BitMapBackend::with_buffer(&mut pixels, size).into_drawing_area())?;
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, size.0, size.1);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    Ok(file)
}

fn paint<B: DrawingBackend<ErrorType: 'static>>(
    picture: &impl Picture,
    canvas: DrawingArea<B, Shift>,
) -> Drawn {
    canvas.fill(&WHITE)?;
    picture.draw(&canvas)?;
    Ok(canvas.present()?)
}

/// As many digits as tell neighbouring ticks apart.
pub fn tick(value: f64, view: &Range<f64>) -> String {
    let step = ((view.end - view.start) / 10.0).log10().floor();
    let size = view.start.abs().max(view.end.abs()).log10().floor();
    match value {
        _ if value.abs() < 10f64.powf(step - 1.0) => "0".to_owned(),
        _ if (-3.0..7.0).contains(&size) => {
            let text = format!("{value:.*}", (-step).max(0.0) as usize);
            if text.contains('.') {
                text.trim_end_matches('0').trim_end_matches('.').to_owned()
            } else {
                text
            }
        }
        _ => format!("{value:.*e}", (size - step) as usize),
    }
}
