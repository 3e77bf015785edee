use flotilla_analysis::new_words::{Sample, Thresholds};
use flotilla_model::ErrorKind;
use flotilla_model::json::Object;
use serde_json::json;

use crate::{analyzers, terms};

#[test]
fn the_fine_mode_adds_the_words_within_and_across_the_coarse_ones() {
    let index = analyzers(json!({})).unwrap();
    let cut = |mode| terms(&index, mode, "南京市长江大桥，iPhone 15").unwrap();
    assert_eq!(cut("ik_smart"), ["南京市", "长江大桥", "iphone", "15"]);
    assert_eq!(
        cut("ik_max_word"),
        [
            "南京市",
            "南京",
            "京市",
            "市长",
            "长江大桥",
            "长江",
            "大桥",
            "iphone",
            "15"
        ]
    );
}

#[test]
fn an_own_word_wins_unless_it_breaks_one_as_long() {
    let chinese =
        json!({"extension_words": "\u{FEFF}蓝瘦香菇\r\n和服\r\n\r\nB站", "stop_words": ["的"]});
    let index = analyzers(json!({"chinese": chinese})).unwrap();
    let cut = |text| terms(&index, "ik_smart", text).unwrap();
    assert_eq!(cut("我的蓝瘦香菇"), ["我", "蓝瘦香菇"]);
    assert_eq!(cut("商品和服务"), ["商品", "和", "服务"]);
    assert_eq!(cut("b站 web站"), ["b站", "web", "站"]);
}

#[test]
fn a_new_word_is_frequent_cohesive_and_free_on_both_sides() {
    let mut sample = Sample::default();
    for text in [
        "今天蓝瘦香菇了",
        "他说蓝瘦香菇啊",
        "真是蓝瘦香菇呢",
        "蓝瘦香菇，北京很大",
        "我在北京住",
        "去北京看看",
    ] {
        sample.add(text);
    }
    let mut defaults = Object::new(json!({}), "", ErrorKind::Parse).unwrap();
    let words = sample.new_words(Thresholds::take(&mut defaults).unwrap(), |word| {
        word == "北京"
    });
    let words: Vec<_> = words
        .iter()
        .map(|new| (new.word.as_str(), new.count, new.freedom))
        .collect();
    assert_eq!(words, [("蓝瘦香菇", 4, 2.0)]);
}
